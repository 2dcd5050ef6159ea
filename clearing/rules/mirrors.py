"""The contracts that must be set aside together, so that the rest of the book stays flat."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from clearing.rules.book import Book, Integers
from clearing.rules.flatness import net_positions, position_keys
from clearing.rules.units import MONEY_SCALE
from pricing import Conventions

Mask = NDArray[np.bool_]


def with_mirrors(
    book: Book, chosen: Mask, is_live: Mask, conventions: Conventions, as_of: date
) -> Mask:
    """Return the chosen contracts, and those that the house holds against them.

    A contract's mirror is the other side of its trade. Where compression has left no such side, it
    is every contract with the same remaining schedule. The book's live contracts must be flat.
    Those that have ended are taken with their successors, since they may still be owed a payment.
    """
    chosen = chosen | (np.isin(book.trade, book.trade[chosen]) & (book.trade != 0))
    if unmatched := net_positions(book.take(chosen & is_live), conventions, as_of):
        keys, is_paying = position_keys(book, conventions, as_of)
        for key in unmatched:
            chosen = chosen | (is_paying & (keys == key).all(axis=1))
    return chosen


def unbalanced(book: Book, cents: Integers, conventions: Conventions, as_of: date) -> Mask:
    """Return which contracts share a schedule whose values do not cancel, to a unit a contract."""
    keys, _ = position_keys(book, conventions, as_of)
    _, group, sizes = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    totals = np.zeros(len(sizes), np.int64)
    np.add.at(totals, group.ravel(), cents)
    return np.asarray(np.abs(totals) > sizes * MONEY_SCALE)[group.ravel()]
