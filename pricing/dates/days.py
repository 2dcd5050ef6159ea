"""Dates as whole days since 1970, so that date arithmetic is a look-up in a table."""

from datetime import date, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pricing.errors import PricingError

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Dates = NDArray[np.datetime64]

EPOCH = date(1970, 1, 1)
# The tables reach beyond the dates we accept, to leave room for lags, rolls and index periods.
EARLIEST, LATEST = date(1980, 1, 1), date(2149, 12, 31)
TABLE_END = date(2170, 1, 1)
DAYS = (TABLE_END - EPOCH).days

_MONTHS = np.arange((TABLE_END.year - EPOCH.year) * 12 + 1)
MONTH_START: Ints = _MONTHS.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
MONTH_LENGTH: Ints = np.diff(MONTH_START)
MONTH: Ints = np.repeat(_MONTHS[:-1], MONTH_LENGTH)
DAY_OF_MONTH: Ints = np.arange(DAYS) - MONTH_START[MONTH] + 1


def to_day(when: date) -> int:
    """Return a date's day number, or raise `PricingError` if the date is not supported."""
    if not EARLIEST <= when <= LATEST:
        raise PricingError(f"{when} is outside the supported dates, {EARLIEST} to {LATEST}.")
    return (when - EPOCH).days


def to_date(day: Any) -> date:
    """Return the date that has this day number."""
    return EPOCH + timedelta(days=int(day))


def to_days(dates: Any) -> Ints:
    """Convert dates to an array of day numbers, without checking that they are supported."""
    return np.asarray(dates, dtype="datetime64[D]").view(np.int64)


def to_dates(days: Ints) -> Dates:
    """Convert day numbers to an array of NumPy dates."""
    return days.astype("datetime64[D]")


def day_in_month(month: Ints, day_of_month: Ints | int) -> Ints:
    """That day of each month, or the last day of a month too short to have it."""
    return MONTH_START[month] + np.minimum(day_of_month, MONTH_LENGTH[month]) - 1


def is_month_end(days: Ints) -> Mask:
    """Return whether each day is the last of its month."""
    return DAY_OF_MONTH[days + 1] == 1


def weekday(days: Ints) -> Ints:
    """Return each day's day of the week, with Monday as 0."""
    return (days + EPOCH.weekday()) % 7
