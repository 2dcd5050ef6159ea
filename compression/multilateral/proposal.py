"""The exact check of a multilateral proposal. It shares no arithmetic with the optimiser."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from clearing.money import CENT, from_cents, round_to
from compression.blending import HALF_CENT, RATE_SCALE

VALUE = "value"


@dataclass(frozen=True, slots=True)
class Item:
    """A contract that a proposal ends or registers, in cents and units of 1e-10."""

    account: str
    key: int
    notional: int
    rate: int
    linear: bool = True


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

    def roundings(self) -> dict[int, int]:
        """By compression id, the coupon after less the coupon before."""
        coupons: dict[int, int] = defaultdict(int)
        for sign, item in self.changes():
            coupons[item.key] += sign * item.notional * item.rate
        return {key: coupon for key, coupon in coupons.items() if coupon}


def breaches(proposal: Proposal) -> list[str]:
    """Every reason why the house could not carry the proposal out; none if it is sound."""
    if not proposal.ended:
        return ["The proposal ends no contract."]
    found = [*_open_notionals(proposal), *_open_coupons(proposal)]
    if proposal.notional_removed < 0:
        found.append(f"Gross notional would rise by {from_cents(-proposal.notional_removed):,}.")
    elif proposal.notional_removed == 0 and len(proposal.registered) >= len(proposal.ended):
        found.append("Neither the count of contracts nor their gross notional would fall.")
    return found


def _open_notionals(proposal: Proposal) -> Iterable[str]:
    """Where a fixed leg is not linear in its rate, each rate has to balance on its own."""
    nets: dict[tuple[int, int | None], int] = defaultdict(int)
    for sign, item in proposal.changes():
        nets[item.key, None if item.linear else item.rate] += sign * item.notional
    for (key, _), net in nets.items():
        if net:
            yield (
                f"The house would not be flat: net notional changes by {from_cents(net):,} "
                f"in compression id {key}."
            )


def _open_coupons(proposal: Proposal) -> Iterable[str]:
    """Each account's new contracts may round the coupon by half a cent, as in blending."""
    rounders: dict[int, set[str]] = defaultdict(set)
    for item in proposal.registered:
        rounders[item.key].add(item.account)
    for key, coupon in proposal.roundings().items():
        if abs(coupon) > HALF_CENT * len(rounders[key]):
            yearly = round_to(Fraction(coupon, 100 * RATE_SCALE), CENT / 100)
            yield (
                f"The house would not be flat: notional x rate changes by {yearly:,} "
                f"in compression id {key}."
            )


def tolerance_breaches(
    proposal: Proposal,
    moves: Mapping[tuple[str, str], float],
    tolerances: Mapping[tuple[str, str], Decimal],
) -> list[str]:
    """Where an account's value or delta moves by more than it allows.

    Both mappings are keyed by account and measure; a measure with no tolerance may not move.
    Notionals are whole cents, so a cent is allowed for each contract registered, and one more.
    """
    slack: dict[str, Decimal] = defaultdict(lambda: CENT)
    for item in proposal.registered:
        slack[item.account] += CENT
    found = []
    for (account, measure), move in moves.items():
        allowed = tolerances.get((account, measure), Decimal(0))
        if abs(Fraction(move)) > allowed + slack[account]:
            found.append(f"{account}: {measure} would move by {move:,.2f}, beyond {allowed:,.2f}.")
    return found
