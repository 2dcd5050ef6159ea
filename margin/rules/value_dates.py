"""When a close's amounts are paid."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from pricing import Conventions, Rule
from pricing.dates.days import Ints, to_day


def value_date(conventions: Conventions, currency: str, close: date) -> date:
    """The first day after the close on which the currency can be paid."""
    return conventions.currency_calendar(currency).advance(close, 1)


def value_days(
    conventions: Conventions, currencies: NDArray[np.str_], due: Ints, close: date
) -> Ints:
    """The first day, from each contractual date and after the close, when its currency is paid."""
    days = np.maximum(due, to_day(close) + 1)
    for currency in np.unique(currencies).tolist():
        mine = currencies == currency
        days[mine] = conventions.currency_calendar(currency).adjust_days(days[mine], Rule.FOLLOWING)
    return days
