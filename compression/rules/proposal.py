"""The exact check of a multilateral proposal. It shares no arithmetic with the optimiser."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from clearing.rules.money import as_percent
from clearing.rules.units import CENT, from_cents, from_coupon_units, from_rate_units


@dataclass(frozen=True, slots=True)
class ProposedContract:
    """A contract that a proposal ends or registers, in cents and rate units."""

    member: str
    compression_id: int
    notional: int
    rate: int
    linear: bool = True
    within_limits: bool = True
    date_rules: int = 0


@dataclass(frozen=True)
class Proposal:
    """The contracts that a cycle would end, and those that it would register."""

    ended: Sequence[ProposedContract]
    registered: Sequence[ProposedContract]

    def changes(self) -> Iterable[tuple[int, ProposedContract]]:
        """Give each contract with its sign: -1 if it is ended, and 1 if it is registered."""
        yield from ((-1, contract) for contract in self.ended)
        yield from ((1, contract) for contract in self.registered)

    @property
    def notional_removed(self) -> int:
        """The fall in gross notional, in cents."""
        return -sum(sign * abs(contract.notional) for sign, contract in self.changes())


def breaches(proposal: Proposal) -> list[str]:
    """Give every reason why the house could not carry the proposal out, or none if it is sound."""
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
    for compression_id, change in _imbalances(proposal, by_date_rules=False):
        yield f"The house would not be flat in compression id C{compression_id:016X}: {change}."


def _open_after_a_holiday(proposal: Proposal) -> Iterable[str]:
    for compression_id in dict(_imbalances(proposal, by_date_rules=True)):
        yield (
            "A late holiday could leave the house not flat in compression id "
            f"C{compression_id:016X}: its contracts differ in calendars, business-day rules, lags "
            "or unadjusted dates. Balance each kind on its own."
        )


def _imbalances(proposal: Proposal, by_date_rules: bool) -> Iterable[tuple[int, str]]:
    """Where a fixed leg is not linear in its rate, each rate has to balance on its own."""
    nets: Counter[tuple[int, int, int | None]] = Counter()
    coupons: Counter[tuple[int, int, int | None]] = Counter()
    for sign, contract in proposal.changes():
        rules = contract.date_rules if by_date_rules else 0
        position = contract.compression_id, rules, None if contract.linear else contract.rate
        nets[position] += sign * contract.notional
        coupons[position] += sign * contract.notional * contract.rate
    for position, net in nets.items():
        compression_id, *_ = position
        if net:
            yield compression_id, f"net notional changes by {from_cents(net):,}"
        elif coupon := from_coupon_units(coupons[position]).normalize():
            yield compression_id, f"notional x rate changes by {coupon:,f}"


def _rates_beyond_limits(proposal: Proposal) -> Iterable[str]:
    """A rate that a contract being ended already has is not a blended one."""
    old_rates = {(contract.compression_id, contract.rate) for contract in proposal.ended}
    for contract in proposal.registered:
        if not contract.within_limits and (contract.compression_id, contract.rate) not in old_rates:
            percent = as_percent(from_rate_units(contract.rate))
            yield f"A rate of {percent:f}% is outside the limits."


def tolerance_breaches(
    proposal: Proposal,
    moves: Mapping[tuple[str, str], float],
    tolerances: Mapping[tuple[str, str], Decimal],
    unit: Decimal = CENT,
) -> list[str]:
    """Describe each case in which a member's value or delta moves by more than it allows.

    Both mappings are keyed by member and measure, and a measure with no tolerance may not move.
    Notionals are rounded to `unit`, so a member is allowed one more unit than its tolerance, and
    another for each contract registered for it.
    """
    slack: dict[str, Decimal] = defaultdict(lambda: unit)
    for contract in proposal.registered:
        slack[contract.member] += unit
    found = []
    for (member, measure), move in moves.items():
        allowed = tolerances.get((member, measure), Decimal(0))
        if abs(Fraction(move)) > allowed + slack[member]:
            found.append(f"{member}: {measure} would move by {move:,.2f}, beyond {allowed:,.2f}.")
    return found
