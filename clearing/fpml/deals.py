"""A trade's economics as FpML gives them, before its parties are matched to accounts."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from clearing.fpml.nodes import Node
from clearing.rules.money import minor_unit, round_to
from clearing.rules.units import RATE_UNIT
from pricing import Product

FLOAT_DIGITS = 15


class Side(NamedTuple):
    """The ids of a `party` element, and of its `account` element if the trade names one."""

    party: str
    account: str = ""


@dataclass(frozen=True)
class Deal:
    """The receiver's contract gets the positive notional.

    `objections` are terms that leave the dates clear, but that stop the trade being cleared.
    """

    payer: Side
    receiver: Side
    product: Product
    effective_date: date
    maturity_date: date
    notional: Decimal
    rate: Decimal
    fees: tuple[tuple[date, Decimal], ...] = ()
    objections: tuple[str, ...] = ()


def side_of(node: Node, role: str) -> Side:
    """Return the party and account that an element gives as payer, receiver, buyer or seller."""
    party, account = node[f"{role}PartyReference"], node.find(f"{role}AccountReference")
    for reference, kind in ((party, "party"), (account, "account")):
        if reference and reference.target().name != kind:
            raise reference.refusal(f"does not point at a {kind}")
    return Side(party.attribute("href"), account.attribute("href") if account else "")


def is_same(one: Side, other: Side) -> bool:
    """Return whether two sides are the same. One may leave out the account that the other gives."""
    return one.party == other.party and (one == other or "" in (one.account, other.account))


def opposite_sides(one: Node, other: Node) -> tuple[Side, Side]:
    """The payers of two flows that must run between the same two parties, in opposite ways."""
    sides = []
    for paid, received in ((one, other), (other, one)):
        payer, receiver = side_of(paid, "payer"), side_of(received, "receiver")
        if not is_same(payer, receiver):
            raise paid.refusal(f"is not paid by the receiver of the other {received.name}")
        sides.append(max(payer, receiver))
    return sides[0], sides[1]


def as_amount(number: Decimal, currency: str) -> Decimal:
    """Return the amount, rounded to the currency's minor unit only if it is off by float noise.

    Venues print binary floats, such as 45866666.666666664.
    """
    return _without_noise(number, minor_unit(currency))


def as_rate(number: Decimal) -> Decimal:
    """Return the rate, rounded to ten decimals only if it is off by float noise."""
    return _without_noise(number, RATE_UNIT)


def _without_noise(number: Decimal, unit: Decimal) -> Decimal:
    is_float = len(number.normalize().as_tuple().digits) > FLOAT_DIGITS
    return round_to(number, unit) if is_float else number
