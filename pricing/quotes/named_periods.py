"""Forward periods that a desk names without their dates: `3x6`, `MAR27` or `H7`."""

import re
from datetime import date, timedelta

import numpy as np

from pricing.conventions import Conventions
from pricing.dates.days import to_date, to_day
from pricing.dates.tenor import Tenor
from pricing.errors import PricingError
from pricing.indices import Index
from pricing.quotes.dates import quote_dates
from pricing.quotes.tenors import Dated
from pricing.value_dates import end_days, value_days

_FRA = re.compile(
    r"(?:FRA ?)?([0-9]{1,3})M? ?[XV*\N{MULTIPLICATION SIGN}] ?([0-9]{1,3})M?(?: ?FRA)?"
)
_IMM_MONTHS = {"MAR": 3, "JUN": 6, "SEP": 9, "DEC": 12, "H": 3, "M": 6, "U": 9, "Z": 12}
_CONTRACT = re.compile(rf"(?:IMM ?)?({'|'.join(_IMM_MONTHS)})[- ]?(20[0-9]{{2}}|[0-9]{{1,2}})")
# Their bank-bill futures do not run from the third Wednesday.
_OWN_FUTURES_DATES = ("AUD", "NZD")
_GIVE_DATES = "Give the period in the columns start_date and end_date."


def named_period(conventions: Conventions, index: Index, day: date, text: str) -> Dated | None:
    """Return the dates of the FRA that `text` names on `day`, or None if it is no such name.

    A name that could stand for more than one period on this index is a `PricingError`.
    """
    word = " ".join(text.upper().split())
    if found := _FRA.fullmatch(word):
        near, far = int(found[1]), int(found[2])
        if far == 1 and (index.currency == "MXN" or index.fixed_frequency == "28D"):
            return None  # So many periods of 28 days.
        return _fra(conventions, index, _fra_start(conventions, index, day, near, far))
    if found := _CONTRACT.fullmatch(word):
        if _months(index) != 3 or index.currency in _OWN_FUTURES_DATES:
            raise PricingError(f"{word} does not say which days of {index.name}. {_GIVE_DATES}")
        start = _third_wednesday(_year(found[2], day), _IMM_MONTHS[found[1]])
        if start < _value_date(conventions, index, day):
            raise PricingError(
                f"{word} starts on {start}, so it had fixed before {day}. Remove the row, "
                "or give the period that is meant in the columns start_date and end_date."
            )
        return _fra(conventions, index, conventions.calendar(index.calendar).adjust(start))
    return None


def _months(index: Index) -> int:
    return Tenor.parse(index.tenor).months if index.tenor else 0


def _fra_start(conventions: Conventions, index: Index, day: date, near: int, far: int) -> date:
    if not (months := _months(index)):
        raise PricingError(
            f"{near}x{far} is read as an FRA, which needs an index with a tenor in months, "
            f"and {index.name} has none. {_GIVE_DATES}"
        )
    if far - near != months:
        raise PricingError(
            f"{near}x{far} is not an FRA on {index.name}, as {near}x{near + months} is. "
            "Correct the tenor or the index, or give a start_date and an end_date."
        )
    spot = _value_date(conventions, index, day)
    return _end(conventions, index, spot, Tenor(near, "M")) if near else spot


def _fra(conventions: Conventions, index: Index, start: date) -> Dated:
    tenor = Tenor.parse(index.tenor)
    period = Dated(start, _end(conventions, index, start, tenor))
    if quote_dates(conventions, index, start, period).is_deposit:
        return period
    # Holidays have stretched it so far that it would be taken for a swap.
    return Dated(start, tenor.after(start))


def _value_date(conventions: Conventions, index: Index, day: date) -> date:
    return to_date(value_days(conventions, index, np.array(to_day(day))))


def _end(conventions: Conventions, index: Index, start: date, tenor: Tenor) -> date:
    return to_date(end_days(conventions, index, np.array(to_day(start)), tenor))


def _year(digits: str, day: date) -> int:
    """One digit may mean last year, so that an expired contract is not put ten years ahead."""
    if len(digits) > 1:
        return 2000 + int(digits) % 100
    return day.year - 1 + (int(digits) - day.year + 1) % 10


def _third_wednesday(year: int, month: int) -> date:
    earliest = date(year, month, 15)
    return earliest + timedelta((2 - earliest.weekday()) % 7)
