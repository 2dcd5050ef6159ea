"""Reads what a waterfall would use, and what past ones did."""

from collections.abc import Mapping, Sequence
from datetime import date

from django.db.models import prefetch_related_objects

from clearing.models import Member
from clearing.policies import HOUSE_CAPITAL
from defaults.models import Waterfall, WaterfallCharge
from defaults.readers.contributions import FundPosition, fund_positions
from defaults.rules.statements import ChargeStatement, statement_of
from defaults.rules.waterfall import (
    AccountLoss,
    Charge,
    Defaulter,
    Layer,
    Survivor,
    Tranche,
    run_waterfall,
)


def preview(
    defaulter: Member,
    declared_on: date,
    accounts: Sequence[AccountLoss],
    tranches: Mapping[str, Tranche],
) -> list[Charge]:
    """Return the waterfall of a default on the fund as it stands. It books nothing.

    `accounts` are the defaulter's, in US dollars. `tranches` names every survivor, by its code.
    """
    positions = fund_positions()
    failed = Defaulter(defaulter.code, accounts, positions[defaulter.code].usable)
    others = survivors_of(positions, tranches, declared_on)
    return run_waterfall([failed], HOUSE_CAPITAL.value(), others)


def survivors_of(
    positions: Mapping[str, FundPosition], tranches: Mapping[str, Tranche], declared_on: date
) -> list[Survivor]:
    """Return what each survivor has for a default that was declared on a date.

    Defaults that overlap share one limit on assessments. So if another waterfall has run since that
    date, a member can be assessed only for what that one left.
    """
    earlier = WaterfallCharge.objects.filter(
        layer=Layer.ASSESSMENT, waterfall__date__gte=declared_on
    )
    rows = earlier.order_by("pk").values_list("member__code", "available", "used")
    left = {code: available - used for code, available, used in rows}
    return [
        Survivor(code, positions[code].usable, left.get(code, positions[code].assessable), tranche)
        for code, tranche in tranches.items()
    ]


def charges_of(waterfall: Waterfall) -> list[Charge]:
    """Return a waterfall's charges in their order."""
    prefetch_related_objects([waterfall], "charges__member")
    return [
        Charge(
            Layer(row.layer),
            row.member.code if row.member else "",
            row.available,
            row.used,
            row.account,
            Tranche(row.tranche) if row.tranche else None,
        )
        for row in sorted(waterfall.charges.all(), key=lambda row: row.pk)
    ]


def charge_statement(waterfall: Waterfall, member: str) -> ChargeStatement:
    """Return the statement that explains what a waterfall charged the member with this code."""
    return statement_of(member, charges_of(waterfall))
