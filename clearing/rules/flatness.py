"""Whether a set of contracts nets to nothing, judged exactly and without market data."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

import pricing
from clearing.rules.book import Book
from clearing.rules.units import from_cents, from_coupon_units
from pricing import Conventions


class Position(NamedTuple):
    """What is left of contracts that share their remaining schedule."""

    example_contract: int
    notional: Decimal
    coupon: Decimal  # Notional times fixed rate.


def net_positions(
    book: Book, conventions: Conventions, as_of: date
) -> dict[tuple[int, int], Position]:
    """Return the positions that do not net to nothing, by the keys of `position_keys`.

    Fees, and contracts that have nothing left to pay after `as_of`, are not counted.
    """
    keys, has_flows = position_keys(book, conventions, as_of)
    rows = np.flatnonzero(has_flows)
    rows = rows[np.lexsort(keys[rows].T)]
    if not len(rows):
        return {}
    starts = np.flatnonzero(np.r_[True, (np.diff(keys[rows], axis=0) != 0).any(axis=1)])
    cents = book.notional_cents[rows].astype(object)  # Python integers do not overflow.
    notionals = np.add.reduceat(cents, starts)
    coupons = np.add.reduceat(cents * book.rate_units[rows].astype(object), starts)
    return {
        tuple(keys[rows[starts[i]]].tolist()): Position(
            int(book.id[rows[starts[i]]]),
            from_cents(notionals[i]),
            from_coupon_units(coupons[i]),
        )
        for i in np.flatnonzero((notionals != 0) | (coupons != 0))
    }


def position_keys(
    book: Book, conventions: Conventions, as_of: date
) -> tuple[np.ndarray, np.ndarray]:
    """Return the key under which each contract nets, and whether it still has coupons to pay.

    A key is the compression id, with the rate if the flows are not linear in it and otherwise zero.
    """
    ids = pricing.compression_ids(book.portfolio, conventions, as_of)
    rates = np.where(book.of_product("linear_in_rate"), 0, book.rate_units)
    paying = pricing.last_payment_dates(book.portfolio, conventions) > np.datetime64(as_of)
    return np.column_stack([ids, rates]), paying & ~book.is_cash
