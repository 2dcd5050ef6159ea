"""Who trades with an arriving order, at what price and for how much.

A buyer buys US dollars, the base currency. A price is units of the terms currency per dollar.
Entries and fills are named tuples because building them is most of the cost of matching.
"""

from collections.abc import Iterable, Mapping
from datetime import datetime
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from clearing.rules.units import CENT

ZERO = Decimal(0)

Credit = Mapping[str, Decimal]
"""The dollars that the arriving order's participant may still trade with each other one."""


class BookEntry(NamedTuple):
    """What is left of an order or a quote, as matching sees it.

    `remaining` and `min_fill` are in the terms currency if `in_terms`, and otherwise in dollars.
    """

    id: int
    participant: str
    buys: bool
    price: Decimal | None  # None for a market order
    remaining: Decimal
    min_fill: Decimal = ZERO  # all or none is a minimum of the whole quantity
    in_terms: bool = False
    immediate: bool = False
    expires_at: datetime | None = None
    account: int | None = None  # the clearing account of a cleared order

    @property
    def may_rest(self) -> bool:
        return self.price is not None and not self.immediate


class Fill(NamedTuple):
    """A trade at the resting order's price, and what it leaves of that order."""

    maker: BookEntry
    price: Decimal
    base_amount: Decimal
    terms_amount: Decimal
    maker_remaining: Decimal


class Match(NamedTuple):
    """An arriving order's fills, and the quantity of it that they leave."""

    fills: list[Fill]
    remaining: Decimal


def to_base(terms_amount: Decimal, price: Decimal) -> Decimal:
    """Convert a terms amount to dollars: at least a cent, so that no remainder is stranded."""
    return max((terms_amount / price).quantize(CENT, ROUND_HALF_UP), CENT)


def to_terms(base_amount: Decimal, price: Decimal, terms_unit: Decimal) -> Decimal:
    """Convert dollars to the terms currency, rounded half up to its minor unit."""
    return (base_amount * price).quantize(terms_unit, ROUND_HALF_UP)


def match(
    taker: BookEntry,
    makers: Iterable[BookEntry],
    credit: Credit | None = None,
    terms_unit: Decimal = CENT,
) -> Match:
    """Fill `taker` from `makers`, the other side's orders in price then time priority.

    A maker is passed over, and keeps its place, if the trade would be with itself, has no credit
    or is under the maker's minimum. The taker's minimum applies to the sum of its fills. `credit`
    is None where trades are cleared. Makers are read no further than needed.
    """
    fills: list[Fill] = []
    remaining, limit, buys = taker.remaining, taker.price, taker.buys
    used: dict[str, Decimal] = {}
    for maker in makers:
        price, party = maker.price, maker.participant
        assert price is not None, "A market order never rests"
        if limit is not None and (price > limit if buys else price < limit):
            break
        if party == taker.participant or (maker.account and maker.account == taker.account):
            continue
        headroom = None if credit is None else credit.get(party, ZERO) - used.get(party, ZERO)
        if headroom is not None and headroom <= 0:
            continue
        base, terms = _amounts(remaining, taker.in_terms, maker, price, headroom, terms_unit)
        taken = terms if maker.in_terms else base
        if taken < maker.min_fill and taken < maker.remaining:
            continue
        fills.append(Fill(maker, price, base, terms, maker.remaining - taken))
        remaining -= terms if taker.in_terms else base
        if not remaining:
            break
        used[party] = used.get(party, ZERO) + base
    if remaining and taker.remaining - remaining < taker.min_fill:
        return Match([], taker.remaining)
    return Match(fills, remaining)


def _amounts(
    wanted: Decimal,
    in_terms: bool,
    maker: BookEntry,
    price: Decimal,
    headroom: Decimal | None,
    terms_unit: Decimal,
) -> tuple[Decimal, Decimal]:
    """The largest trade, in both currencies. An order sized in terms ends on its exact amount."""
    demand = to_base(wanted, price) if in_terms else wanted
    supply = to_base(maker.remaining, price) if maker.in_terms else maker.remaining
    base = demand if demand < supply else supply
    if headroom is not None and headroom < base:
        base = headroom
    ends_taker, ends_maker = in_terms and base == demand, maker.in_terms and base == supply
    if ends_taker:
        return base, min(wanted, maker.remaining) if ends_maker else wanted
    return base, maker.remaining if ends_maker else to_terms(base, price, terms_unit)
