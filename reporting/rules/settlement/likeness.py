"""Suggests the orders that a bank's item may be about, when it names none that is known."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from difflib import get_close_matches

MOST_SUGGESTED = 3
# Orders of one day share the first eight of their twenty characters, so a match must be close.
LEAST_SIMILARITY = 0.85
NEAR = Decimal("0.01")  # A bank's charges leave an amount within this fraction of the order's.


@dataclass(frozen=True)
class Traits:
    """What is known of a payment. A positive amount is the member's to receive."""

    references: tuple[str, ...]
    currency: str
    amount: Decimal | None
    value_date: date | None


def likely(item: Traits, orders: Mapping[str, Traits], is_signed: bool) -> list[tuple[str, str]]:
    """Return the keys of the few orders that are most like an item, each with the reason.

    An order needs a similar reference or amount, since a date alone says little. One in another
    currency never fits, nor, if the item `is_signed`, does one that goes the other way.
    """
    scored = []
    for key, order in orders.items():
        if item.currency not in ("", order.currency):
            continue
        if is_signed and item.amount and order.amount and item.amount * order.amount < 0:
            continue
        if points := _points(item, order):
            if item.value_date == order.value_date:
                points["the same value date"] = 1
            scored.append((-sum(points.values()), key, ", ".join(points).capitalize()))
    return [(key, why) for _, key, why in sorted(scored)[:MOST_SUGGESTED]]


def _points(item: Traits, order: Traits) -> dict[str, int]:
    points = {}
    named = [each.upper() for each in item.references if each]
    for reference in map(str.upper, order.references):
        is_quoted = any(reference in each for each in named)
        if is_quoted or get_close_matches(reference, named, 1, LEAST_SIMILARITY):
            points["a similar reference"] = 5
    if item.amount and order.amount:
        gap = abs(abs(item.amount) - abs(order.amount))
        if not gap:
            points["the same amount"] = 4
        elif gap <= abs(order.amount) * NEAR:
            points["nearly the same amount"] = 2
    return points
