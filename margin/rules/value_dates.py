"""When a close's amounts are paid."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from pricing import Conventions, Rule
from pricing.dates.days import Ints, to_day


def value_date(conventions: Conventions, currency: str, close: date) -> date:
    """Return the first day after the close on which the currency can be paid."""
    return conventions.currency_calendar(currency).advance(close, 1)


def value_days(
    conventions: Conventions, currencies: NDArray[np.str_], due: Ints, close: date
) -> Ints:
    """Return, as day numbers, the value date of each payment that a close posts.

    It is the payment's contractual date, `due`, if that is after the close and its currency can be
    paid then. Otherwise it is the first later day of which both are true.
    """
    days = np.maximum(due, to_day(close) + 1)
    for currency in np.unique(currencies).tolist():
        rows = currencies == currency
        days[rows] = conventions.currency_calendar(currency).adjust_days(days[rows], Rule.FOLLOWING)
    return days
