"""The exact check of a multilateral proposal. It shares no arithmetic with the optimiser."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from clearing.rules.money import CENT, from_cents
from compression.rules.blending import RATE_SCALE


@dataclass(frozen=True, slots=True)
class Item:
    """A contract that a proposal ends or registers, in cents and units of 1e-10."""

    member: str
    key: int
    notional: int
    rate: int
    linear: bool = True
    within_limits: bool = True
    date_rules: int = 0


@dataclass(frozen=True)
class Proposal:
    ended: Sequence[Item]
    registered: Sequence[Item]

    def changes(self) -> Iterable[tuple[int, Item]]:
        yield from ((-1, item) for item in self.ended)
        yield from ((1, item) for item in self.registered)

    @property
    def notional_removed(self) -> int:
        return -sum(sign * abs(item.notional) for sign, item in self.changes())


def breaches(proposal: Proposal) -> list[str]:
    """Every reason why the house could not carry the proposal out; none if it is sound."""
    if not proposal.ended:
        return ["The proposal ends no contract."]
    found = list(_open_positions(proposal)) or list(_open_after_a_holiday(proposal))
    found += _rates_beyond_limits(proposal)
    if proposal.notional_removed < 0:
        found.append(f"Gross notional would rise by {from_cents(-proposal.notional_removed):,}.")
    elif proposal.notional_removed == 0 and len(proposal.registered) >= len(proposal.ended):
        found.append("Neither the count of contracts nor their gross notional would fall.")
    return found


def _open_positions(proposal: Proposal) -> Iterable[str]:
    for key, change in _imbalances(proposal, by_date_rules=False):
        yield f"The house would not be flat in compression id C{key:016X}: {change}."


def _open_after_a_holiday(proposal: Proposal) -> Iterable[str]:
    for key in dict(_imbalances(proposal, by_date_rules=True)):
        yield (
            f"A late holiday could leave the house not flat in compression id C{key:016X}: its "
            "contracts differ in calendars, business-day rules, lags or unadjusted dates. "
            "Balance each kind on its own."
        )


def _imbalances(proposal: Proposal, by_date_rules: bool) -> Iterable[tuple[int, str]]:
    """Where a fixed leg is not linear in its rate, each rate has to balance on its own."""
    nets: Counter[tuple[int, int, int | None]] = Counter()
    coupons: Counter[tuple[int, int, int | None]] = Counter()
    for sign, item in proposal.changes():
        rules = item.date_rules if by_date_rules else 0
        position = item.key, rules, None if item.linear else item.rate
        nets[position] += sign * item.notional
        coupons[position] += sign * item.notional * item.rate
    for position, net in nets.items():
        if net:
            yield position[0], f"net notional changes by {from_cents(net):,}"
        elif coupon := Decimal(coupons[position]) / (100 * RATE_SCALE):
            yield position[0], f"notional x rate changes by {coupon:,f}"


def _rates_beyond_limits(proposal: Proposal) -> Iterable[str]:
    """A rate that a contract being ended already has is not a blended one."""
    old_rates = {(item.key, item.rate) for item in proposal.ended}
    for item in proposal.registered:
        if not item.within_limits and (item.key, item.rate) not in old_rates:
            yield f"A rate of {Decimal(100 * item.rate) / RATE_SCALE:f}% is outside the limits."


def tolerance_breaches(
    proposal: Proposal,
    moves: Mapping[tuple[str, str], float],
    tolerances: Mapping[tuple[str, str], Decimal],
    unit: Decimal = CENT,
) -> list[str]:
    """Where a member's value or delta moves by more than it allows.

    Both mappings are keyed by member and measure; a measure with no tolerance may not move.
    Notionals are in whole units, so one is allowed for each contract registered, and one more.
    """
    slack: dict[str, Decimal] = defaultdict(lambda: unit)
    for item in proposal.registered:
        slack[item.member] += unit
    found = []
    for (member, measure), move in moves.items():
        allowed = tolerances.get((member, measure), Decimal(0))
        if abs(Fraction(move)) > allowed + slack[member]:
            found.append(f"{member}: {measure} would move by {move:,.2f}, beyond {allowed:,.2f}.")
    return found
