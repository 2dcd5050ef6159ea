"""Takes a default's loss through the waterfall, in the ledger."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from django.db import transaction

from backoffice import audit
from backoffice.locks import lock
from clearing.models import Entry, Member
from clearing.operations import ledger
from clearing.policies import HOUSE_CAPITAL
from clearing.rules.postings import Posting
from defaults.models import FundMovement, Waterfall, WaterfallCharge
from defaults.operations.fund_ledger import (
    ask,
    hold_fund,
    house_posting,
    member_posting,
    next_value_date,
    withdraw_all,
)
from defaults.readers.contributions import fund_positions
from defaults.readers.fund_payments import Purpose, open_requests
from defaults.readers.waterfalls import preview
from defaults.rules.waterfall import AccountLoss, Charge, Layer, Tranche, total_used

Kind, House = Entry.Kind, Entry.House
CONTRIBUTIONS = (Layer.DEFAULTER_CONTRIBUTION, Layer.CONTRIBUTION)


@transaction.atomic
def take_loss(
    reference: str,
    defaulter: Member,
    declared_on: date,
    accounts: Sequence[AccountLoss],
    tranches: Mapping[str, Tranche],
) -> Waterfall:
    """Run a default's waterfall, once for each reference, and return its record.

    `accounts` are the defaulter's, in US dollars, and `tranches` names every survivor by its code.
    The caller takes the collateral. Every layer below that is posted here, to the credit of the
    house's account of default losses. The policy `house_capital` falls by what is used of it.
    Survivors are called for their assessments and to replenish their contributions, and the
    defaulter gets back what is left of its own.
    """
    today = hold_fund()
    if done := Waterfall.objects.filter(reference=reference).first():
        return done
    lock(f"policy:{HOUSE_CAPITAL.name}")
    charges = preview(defaulter, declared_on, accounts, tranches)
    members, due = Member.objects.in_bulk(field_name="code"), next_value_date(today)
    journal = ledger.post(
        f"waterfall:{reference}",
        f"Waterfall of {defaulter}'s default",
        [each for charge in charges for each in _postings(charge, members, today, due)],
    )
    waterfall = Waterfall.objects.create(
        reference=reference,
        defaulter=defaulter,
        declared_on=declared_on,
        date=today,
        loss=total_used(charges),
        journal=journal,
        recorded_by=audit.actor_name(),
    )
    WaterfallCharge.objects.bulk_create(
        WaterfallCharge(
            waterfall=waterfall,
            layer=charge.layer,
            tranche=charge.tranche or "",
            member=members.get(charge.member),
            account=charge.account,
            available=charge.available,
            used=charge.used,
        )
        for charge in charges
    )
    for charge in (each for each in charges if each.used):
        _collect(waterfall, charge, members, due)
    _release(defaulter, due)
    audit.record("waterfall.run", waterfall, loss=waterfall.loss)
    return waterfall


def _postings(
    charge: Charge, members: Mapping[str, Member], today: date, due: date
) -> Iterator[Posting]:
    """A contribution that is used goes back to its member, which pays the charge out of it."""
    used = charge.used
    if not used or charge.layer == Layer.COLLATERAL:
        return
    if charge.layer == Layer.ASSESSMENT:
        yield member_posting(members[charge.member], Kind.ASSESSMENT, -used, due)
        yield house_posting(House.DEFAULT, Kind.ASSESSMENT, used, due)
        return
    if charge.layer in CONTRIBUTIONS:
        yield house_posting(House.FUND, Kind.FUND_CONTRIBUTION, -used, today)
        yield member_posting(members[charge.member], Kind.FUND_CONTRIBUTION, used, today)
        yield member_posting(members[charge.member], Kind.DEFAULT_CHARGE, -used, today)
    else:
        account = House.CAPITAL if charge.layer == Layer.HOUSE_CAPITAL else House.UNCOVERED
        yield house_posting(account, Kind.DEFAULT_CHARGE, -used, today)
    yield house_posting(House.DEFAULT, Kind.DEFAULT_CHARGE, used, today)


def _collect(
    waterfall: Waterfall, charge: Charge, members: Mapping[str, Member], due: date
) -> None:
    if charge.layer == Layer.HOUSE_CAPITAL:
        HOUSE_CAPITAL.set(str(charge.left))
    if charge.layer in CONTRIBUTIONS:
        FundMovement.objects.create(
            reference=f"waterfall:{waterfall.reference}:{charge.member}",
            member=members[charge.member],
            kind=FundMovement.Kind.USED,
            amount=-charge.used,
            journal=waterfall.journal,
        )
    if charge.layer == Layer.CONTRIBUTION:
        ask(Purpose.FUND_CONTRIBUTION, members[charge.member], charge.used, due, replenishes=True)
    if charge.layer == Layer.ASSESSMENT:
        ask(Purpose.ASSESSMENT, members[charge.member], charge.used, due)


def _release(defaulter: Member, due: date) -> None:
    """Its contribution stays while it owes an assessment for an earlier default."""
    calls = open_requests(Purpose.FUND_CONTRIBUTION).filter(member=defaulter)
    withdraw_all(calls, f"{defaulter} has defaulted.")
    position = fund_positions()[defaulter.code]
    if (left := position.usable - position.assessed) > 0:
        ask(Purpose.FUND_RETURN, defaulter, left, due)
