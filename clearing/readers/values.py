"""Contracts' values as the house holds them, which a contract that is set aside keeps."""

import numpy as np

from clearing.readers.set_aside import held_values
from clearing.rules.book import Book, Integers
from clearing.rules.values import value_in_cents
from pricing import Market


def book_values(book: Book, market: Market) -> Integers:
    """Return each contract's value on the market's date, in cents of its settlement currency.

    A contract that is set aside on that date has its held value, and needs no market data.
    """
    held = held_values(market.date)
    if not held:
        return value_in_cents(book, market)
    is_held, cents = np.isin(book.id, list(held)), np.zeros(len(book), np.int64)
    cents[is_held] = [held[pk] for pk in book.id[is_held].tolist()]
    cents[~is_held] = value_in_cents(book.take(~is_held), market)
    return cents
