"""A member's need, cover and room, as the credit check would find them now."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from math import isclose
from typing import NamedTuple

from backoffice.scope import Scope
from clearing.models import Member
from clearing.readers.checks import standing_of
from clearing.readers.conventions import load_conventions
from clearing.readers.directory import accounts_in
from margin.models import RunningRisk
from margin.readers.funding import Funding, house_version
from margin.readers.pools import pools_of
from margin.readers.requirements import client_pools
from margin.readers.running_risk import gauge_on, measure, read_risks, states_of
from margin.rules.cover import ZERO
from margin.rules.credit import CreditLine, credit_lines, listed, tolerance_cover
from margin.rules.running_risk import PoolRisk, RiskGauge

FORGIVEN = 1_000


class ToleranceUse(NamedTuple):
    """A member's tolerance in one currency. More can be used than it has, if prices have moved."""

    currency: str
    amount: Decimal
    used: Decimal
    left: Decimal


@dataclass(frozen=True)
class CreditReport:
    """A member's credit. `overdue` names its accounts that have an overdue call."""

    date: date
    overdue: list[str]
    tolerances: list[ToleranceUse]
    accounts: list[CreditLine]


def members_in(scope: Scope | None) -> list[Member]:
    """Return the caller's member or, for staff, every member. An unknown one is NotFound."""
    accounts_in(scope)
    return list(Member.objects.filter(code=scope.member) if scope else Member.objects.all())


def current_gauge(day: date) -> RiskGauge:
    """Return the gauge that the credit check uses on `day`, which is the business date."""
    appraiser = standing_of((), day, load_conventions(day)).appraiser
    return gauge_on(appraiser.market, appraiser.version, house_version())


def credit_report(member_id: int, day: date) -> CreditReport:
    """Return the credit of each of a member's pools on `day`, which is the business date.

    It raises `PricingError` if the member's book cannot be valued.
    """
    funding = Funding(member_id, day)
    readings = read_risks(funding.pools, funding.clients, current_gauge(day))
    pools = sorted(funding.pools)
    credits = [funding.credit(pool, readings[pool.key].risk) for pool in pools]
    shared = tolerance_cover(credits, funding.tolerance)
    uses = []
    for currency, amount, _ in funding.tolerance.lots:
        left = shared.surplus.get(currency, ZERO) - shared.shortfall.get(currency, ZERO)
        uses.append(ToleranceUse(currency, amount, amount - left, left))
    lines = [line for credit in credits for line in credit_lines(credit, shared)]
    return CreditReport(day, funding.overdue, uses, lines)


def misstated_pools(day: date) -> Iterator[str]:
    """Yield a sentence for each pool whose running risk is taken as current, and is not its book's.

    Sums in another order may differ in their last places, so a small difference is forgiven.
    """
    if not RunningRisk.objects.exists():
        return
    gauge, every = current_gauge(day), pools_of()
    _, current = states_of(every, gauge.version)
    if not (pools := [pool for pool in every if pool.key in current]):
        return
    measured = measure(pools, client_pools(pools), gauge)
    stored = dict(RunningRisk.objects.filter(pk__in=current).values_list("pk", "figures"))
    for pool in pools:
        kept, true = PoolRisk.from_bytes(bytes(stored[pool.key])), measured[pool.key]
        for name in ("margin", "gains"):
            ours, theirs = getattr(kept, name), getattr(true, name)
            pairs = ((ours.get(c, ZERO), theirs.get(c, ZERO)) for c in {*ours, *theirs})
            if not all(isclose(*pair, rel_tol=1e-6, abs_tol=FORGIVEN) for pair in pairs):
                yield f"{pool.name} has {name} of {listed(ours)}, and its book {listed(theirs)}"
