"""Compensating pairs, and the two swaps that each is booked as."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from auctions.rules.prices import BASIS_POINT
from compensation.rules.terms import NoticeTerms
from pricing import Conventions, Product, Tenor, spot_date, standard_swap


class Holding(NamedTuple):
    """An account's pair. A positive notional is long, and pays the new index plus the spread."""

    account_id: int
    tenor: str
    origin: str
    spread_bp: Decimal
    notional: Decimal


class Swap(NamedTuple):
    """One of a pair's swaps. `sign` turns the pair's notional into the swap's."""

    product: Product
    effective_date: date
    maturity_date: date
    sign: int


def net(holdings: Iterable[Holding]) -> list[Holding]:
    """Add pairs up to one for each account, bucket, origin and spread, and leave out zeros."""
    totals: dict[tuple[int, str, str, Decimal], Decimal] = defaultdict(Decimal)
    for each in holdings:
        totals[each.account_id, each.tenor, each.origin, each.spread_bp] += each.notional
    return [Holding(*key, notional) for key, notional in totals.items() if notional]


def swaps(
    terms: NoticeTerms, conventions: Conventions, day: date, tenor: str, spread_bp: Decimal
) -> list[Swap]:
    """Return the two swaps that a pair set on `day` is booked as, the new index's first.

    A long pair receives fixed against the new index plus the spread, and pays fixed against the
    old.
    """

    def swap(index: str, spread: Decimal, sign: int) -> Swap:
        spot = spot_date(conventions, index, day)
        maturity = Tenor.parse(tenor).after(spot)
        return Swap(standard_swap(conventions, index, spot, maturity, spread), spot, maturity, sign)

    return [
        swap(terms.new_index, spread_bp * BASIS_POINT, 1),
        swap(terms.old_index, Decimal(0), -1),
    ]
