"""What a quote may be for: a length of time from spot, a short date, or a period between dates."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from enum import Enum
from fractions import Fraction
from functools import lru_cache

from pricing.dates.days import to_day
from pricing.dates.tenor import TERM, Tenor
from pricing.errors import PricingError
from pricing.indices import Index, IndexKind


class ShortDate(Enum):
    """One business day: from today (overnight), from tomorrow (tom-next) or from spot."""

    ON = 1
    TN = 2
    SN = 3

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Dated:
    """A period between two dates. An FX forward has only an end, which is its value date."""

    start: date | None
    end: date

    def __post_init__(self) -> None:
        for day in filter(None, (self.start, self.end)):
            to_day(day)
        if self.start and self.end <= self.start:
            raise PricingError(f"The period {self} must end after it starts.")

    def __str__(self) -> str:
        return f"{self.start}/{self.end}" if self.start else str(self.end)


QuoteTenor = Tenor | ShortDate | Dated

_WEEK, _LUNAR_MONTH = Tenor(1, "W"), Tenor(28, "D")
# Without their spaces and punctuation.
_NAMED: dict[str, QuoteTenor] = {
    **dict.fromkeys(("ON", "OVERNIGHT"), ShortDate.ON),
    **dict.fromkeys(("TN", "TOMNEXT", "TOMORROWNEXT"), ShortDate.TN),
    **dict.fromkeys(("SN", "SPOTNEXT"), ShortDate.SN),
    **dict.fromkeys(("SW", "SPOTWEEK"), _WEEK),
    "SP": Tenor(0, "D"),
}
_DATE = r"([0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{8})"
_DATES = re.compile(rf"(?:{_DATE} ?(?:/|TO|\.\.|--?|_|\N{{EN DASH}}| ) ?)?{_DATE}")
_DECIMAL = re.compile(r"([0-9]{0,3})[.,]([0-9]{1,4})(.+)")
_LUNAR_MONTHS = re.compile(r"([0-9]{1,3}) ?X ?1")


@lru_cache(maxsize=4096)
def quote_tenor(text: str | QuoteTenor) -> QuoteTenor:
    """Read a quote's tenor as the market writes it. `str` of the result is its one spelling.

    Beside all that `Tenor.parse` reads, it may be `ON`, `T/N`, `SN`, `SW`, `1.5Y`, Mexico's
    `13x1`, two dates as in `2027-03-17/2027-06-16`, or an FX forward's value date.
    """
    if not isinstance(text, str):
        return text
    word = " ".join(text.upper().split())
    if (name := re.sub(r"[-/. ]", "", word)) in _NAMED:
        return _NAMED[name]
    if found := _DATES.fullmatch(word):
        return Dated(_date(found[1]) if found[1] else None, _date(found[2]))
    with suppress(PricingError):
        return _length(word)
    raise PricingError(
        f"{text!r} is not a tenor such as ON, 1W, 28D, 3M, 1Y6M or 10Y (up to 100 years), "
        "nor two dates such as 2027-03-17/2027-06-16. A meeting's or a contract's name needs "
        "its dates beside it, in the columns start_date and end_date."
    )


def suited_tenor(index: Index, text: str | QuoteTenor) -> QuoteTenor:
    """Read a quote's tenor, and refuse one that could never be part of this index's curve."""
    tenor = quote_tenor(text)
    if remedy := _remedy(index, tenor):
        raise PricingError(f"{index.name} cannot be quoted at {tenor}. {remedy}")
    return tenor


def tenor_length(text: str | QuoteTenor, day: date) -> Tenor:
    """Return roughly how far ahead a quote of `day` reaches, to sort, chart or bucket it by.

    A length stays as it is. `ON`, `TN` and `SN` are one, two and three days, and a dated quote is
    the days left to its end. `Market.quote_maturity` gives the exact date.
    """
    tenor = quote_tenor(text)
    if isinstance(tenor, Dated):
        return Tenor(max((tenor.end - day).days, 0), "D")
    return Tenor(tenor.value, "D") if isinstance(tenor, ShortDate) else tenor


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise PricingError(f"{text} is not a date. Write the year, month and day.") from None


def _length(word: str) -> Tenor:
    if found := _LUNAR_MONTHS.fullmatch(word):
        return Tenor(int(found[1]) * _LUNAR_MONTH.days, "D")
    if found := _DECIMAL.fullmatch(word):
        number, unit = Fraction(f"0{found[1]}.{found[2]}"), Tenor.parse(f"1{found[3]}")
        if unit.count == 1 and number.denominator == 1:
            return Tenor(int(number), unit.unit)
        if unit == Tenor(1, "Y") and (number * 12).denominator == 1:
            return Tenor(int(number * 12), "M")
    return Tenor.parse(word)


def _remedy(index: Index, tenor: QuoteTenor) -> str:
    if tenor == TERM:
        return "Give the instrument's length, such as 1Y."
    if isinstance(tenor, Dated):
        if index.quotes_are_levels:
            return "An outright forward has one date: give its value date." if tenor.start else ""
        if not tenor.start:
            return "Give the date on which the period starts as well, in start_date and end_date."
        days = float((tenor.end - tenor.start).days)
    else:
        days = 1 if isinstance(tenor, ShortDate) else tenor.rough_days
    if index.kind is IndexKind.INFLATION and days < _LUNAR_MONTH.days:
        return "A price index is published monthly, so its swaps run for a month or more."
    if not (days or index.quotes_are_levels):
        return "A rate is for a period: write ON for overnight, or SN for the day from spot."
    return ""
