"""Ends a default: collateral meets its losses, surpluses go back, and the waterfall runs."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal

from django.db import transaction

from auctions.operations import lots
from backoffice import audit
from backoffice.errors import Refusal
from clearing.models import Entry, Journal, PaymentRequest
from clearing.operations import ledger
from clearing.operations.payment_requests import (
    request_payment,
    take_out_of_settlement,
    withdraw_request,
)
from clearing.readers.conventions import load_conventions
from clearing.readers.member_entries import SETTLED_APART
from clearing.rules.postings import Posting
from defaults.models import Default, Waterfall
from defaults.operations import porting, steps
from defaults.operations.fund_ledger import next_value_date
from defaults.operations.waterfall import take_loss
from defaults.readers import obstacles
from defaults.readers.account_losses import as_json, balances, pool_losses
from defaults.readers.defaulters import remaining_accounts, survivors
from defaults.readers.lots import tranches
from defaults.readers.porting import forwarding
from defaults.readers.waterfalls import charge_statement
from defaults.rules.account_losses import PoolLoss, surpluses
from defaults.rules.statements import notice_of
from defaults.rules.waterfall import FUND_CURRENCY, ZERO
from margin.operations.seizure import take_collateral
from margin.readers.closes import last_close
from margin.rules.holdings import Holding
from margin.rules.value_dates import value_date

COVER, CHARGE = str(Entry.Kind.DEFAULT_COVER), str(Entry.Kind.DEFAULT_CHARGE)


def hold_losses(code: str) -> tuple[Default, date, list[PoolLoss]]:
    """Return the default, the business date and each account's final loss, or refuse.

    All other bookings are held off until the transaction ends.
    """
    default, today = steps.hold(code)
    obstacles.refuse_if(obstacles.to_close(default, today))
    return default, today, pool_losses(default, today)


@transaction.atomic
def close(code: str) -> str:
    """Cover a defaulter's loss, return what is left over, and return a summary. This is final.

    Every contract must have been sold or ported. A repeat changes nothing.
    """
    if steps.hold(code)[0].stage == Default.Stage.CLOSED:
        return f"The default of {code} is already closed."
    default, today, pools = hold_losses(code)
    porting.sweep(default, today)
    steps.end_porting(default, today)
    lots.call_off(default.programme, "Nothing is left in the lot.")
    returned = surpluses(pools)
    _settle_accounts(default, today, {p.key: s for p, s in zip(pools, returned, strict=True)})
    _store_and_return(default, today, pools, returned)
    losses = [pool.in_dollars for pool in pools]
    places = tranches(default)
    waterfall = take_loss(default.reference, default.member, default.declared_on, losses, places)
    _tell_charges(default, waterfall)
    default.stage, default.ended_on = Default.Stage.CLOSED, today
    default.ended_by = audit.actor_name()
    default.save()
    back = sum(returned, ZERO)
    beyond = sum((each.loss - each.collateral for each in losses), back)
    steps.record(default, "close", beyond_collateral=beyond, returned=back)
    return (
        f"The default of {code} is closed. The loss beyond its collateral is {beyond:,} "
        f"{FUND_CURRENCY}, and {back:,} goes back to its accounts."
    )


def _settle_accounts(default: Default, today: date, returned: Mapping[int, Decimal]) -> None:
    """The house's account for defaults takes on the debts, and the collateral that stays."""
    accounts, conventions = remaining_accounts(default), load_conventions(today)
    why = f"{default} is closed."
    for request in PaymentRequest.objects.filter(member=default.member_id).order_by("pk"):
        if request.purpose != PaymentRequest.Purpose.DEFAULT_SURPLUS:
            withdraw_request(request, why)
    charges: dict[Holding, Decimal] = defaultdict(Decimal)
    for holding, amount in take_collateral(default.reference, accounts).items():
        charges[holding] -= amount
    for key, amount in returned.items():
        charges[key, FUND_CURRENCY] += amount
    postings = [Posting(a, CHARGE, currency, v, today) for (a, currency), v in charges.items()]
    postings += [
        Posting(account, COVER, currency, -amount, value_date(conventions, currency, today))
        for (account, currency), amount in balances(default, accounts, today).items()
    ]
    description = f"{default}: debts covered and collateral used"
    ledger.post(f"default:{default.reference}/close", description, postings, Entry.House.DEFAULT)
    take_out_of_settlement(default.member_id, why)


def _store_and_return(
    default: Default, today: date, pools: Sequence[PoolLoss], returned: Sequence[Decimal]
) -> None:
    due = value_date(load_conventions(today), FUND_CURRENCY, today)
    for pool, surplus in zip(pools, returned, strict=True):
        total = pool.in_dollars
        default.results.create(
            account_id=pool.key,
            name=pool.name,
            is_client=pool.is_client,
            lines=as_json(pool.lines),
            loss=total.loss,
            collateral=total.collateral,
            surplus=surplus,
        )
        if surplus:
            request_payment(
                PaymentRequest.Purpose.DEFAULT_SURPLUS,
                f"{default.reference}: {pool.name}",
                default.member_id,
                "client" if pool.is_client else "house",
                FUND_CURRENCY,
                surplus,
                due,
            )


def _tell_charges(default: Default, waterfall: Waterfall) -> None:
    due = next_value_date(waterfall.date)
    for member in survivors().order_by("code"):
        text = notice_of(charge_statement(waterfall, member.code), due)
        steps.tell(default, f"The default of {default.member} is closed", text, [member])


def pass_on(journal: Journal) -> None:
    """Empty again the accounts that a default has done with, if a journal has posted to them.

    A ported account's amounts go to its successor. A closed-out account's go to the house's account
    for defaults, whose loss counted the last close's amounts in advance. Adjustments stay, and
    so does the income that a closed-out account's collateral had earned.
    """
    in_force = Default.objects.filter(in_force=True)
    if journal.key.startswith("default:") or not in_force.exists():
        return
    targets = forwarding()
    ended = in_force.filter(stage=Default.Stage.CLOSED).values("member")
    entries = journal.entries.exclude(kind__in=[*SETTLED_APART, Entry.Kind.ADJUSTMENT])
    postings = porting.forwarded(entries.filter(account__in=targets).order_by("pk"), targets)
    closed_out = entries.filter(account__member__in=ended).exclude(account__in=targets)
    postings += _covering(closed_out.exclude(kind=Entry.Kind.COLLATERAL_INCOME).order_by("pk"))
    if postings:
        description = f"{journal}: passed on after a default"
        ledger.post(f"default:{journal.key}"[:200], description, postings, Entry.House.DEFAULT)


def _covering(entries: Iterable[Entry]) -> list[Posting]:
    return [Posting(e.account_id, COVER, e.currency, -e.amount, e.value_date) for e in entries]


def release(default: Default) -> None:
    """End a closed default, whose member is being reinstated, in the caller's transaction.

    It is refused until a close has posted the amounts that the default's loss counted in advance.
    """
    if (last_close() or date.min) < (default.ended_on or date.max):
        raise Refusal(f"Close {default.ended_on} first, which settles {default.member}'s accounts.")
    default.in_force = False
    default.save()
