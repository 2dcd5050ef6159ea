"""Contracts' values, rounded as they are stored and paid."""

import numpy as np
from numpy.typing import NDArray

from clearing.rules.book import Book
from clearing.rules.money import to_cents
from pricing import Market, project


def value_in_cents(book: Book, market: Market) -> NDArray[np.int64]:
    """Return each contract's present value, in cents of its settlement currency.

    Each is rounded to the currency's minor unit. A PricingError names any quote or fixing that the
    market lacks.
    """
    return to_cents(project(book.portfolio, market).present_values(), book.settlement_currency)
