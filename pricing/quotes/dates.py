"""When the instrument behind a quote starts and ends, and what is left of it on a later day."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import TypeVar

import numpy as np

from pricing.conventions import Conventions
from pricing.dates.calendars import Calendar
from pricing.dates.days import to_date, to_day
from pricing.dates.tenor import Tenor
from pricing.errors import PricingError
from pricing.indices import Index, IndexKind
from pricing.quotes.tenors import Dated, QuoteTenor, ShortDate, quote_tenor
from pricing.value_dates import counts_business_days, end_days, spot_date, value_days

Quote = TypeVar("Quote")


@dataclass(frozen=True)
class QuoteDates:
    """`start` and `end` are business days, and `maturity` is the end before it was adjusted.

    A deposit is a loan at simple interest. Any other instrument of a rate is the standard swap.
    """

    start: date
    maturity: date
    end: date
    is_deposit: bool = False


def quote_dates(conventions: Conventions, index: Index, day: date, tenor: QuoteTenor) -> QuoteDates:
    """Return the dates of the deposit, swap or FX forward quoted on `day` at this tenor."""
    calendar, spot = conventions.calendar(index.calendar), spot_date(conventions, index.name, day)
    if isinstance(tenor, Dated):
        return _between_dates(conventions, index, tenor, spot)
    if isinstance(tenor, ShortDate):
        return _short_date(calendar, index, day, spot, tenor)
    if index.kind is IndexKind.FX:
        return _from_value_date(conventions, index, spot, tenor)
    if _is_deposit(index, tenor):
        start = to_date(value_days(conventions, index, np.array(to_day(day))))
        return _from_value_date(conventions, index, start, tenor)
    maturity = _after(calendar, spot, tenor)
    if calendar.adjust(maturity, index.business_day_rule) <= spot:
        # Holidays fill the rest of the month, and going back would leave the swap no days.
        maturity = calendar.adjust(maturity)
    return QuoteDates(spot, maturity, calendar.adjust(maturity, index.business_day_rule))


def carried_forward(
    conventions: Conventions, index: str, quotes: Mapping[str, Quote], day: date
) -> dict[str, Quote]:
    """Return an earlier day's quotes, by tenor, as they stand in for those of `day`.

    A dated quote whose period is over is dropped. One whose period has begun keeps its rate for the
    days that are left, so that the fixings since it was quoted cannot bend the curve.
    """
    found = conventions.index(index)
    opens = conventions.calendar(found.calendar).adjust(day)
    carried: dict[str, Quote] = {}
    # Of begun periods with one end, the last in this order began latest, and is the one kept.
    for text in sorted(quotes):
        tenor = quote_tenor(text)
        if isinstance(tenor, Dated):
            if tenor.end < day or (tenor.start and not _has_days(conventions, found, opens, tenor)):
                continue
            if tenor.start and tenor.start < day:
                tenor = Dated(opens, tenor.end)
        carried[str(tenor)] = quotes[text]
    return carried


def _has_days(conventions: Conventions, index: Index, start: date, period: Dated) -> bool:
    end = conventions.calendar(index.calendar).adjust(period.end, index.business_day_rule)
    return start < min(end, period.end)


def _after(calendar: Calendar, start: date, tenor: Tenor) -> date:
    if counts_business_days(tenor):
        return calendar.advance(start, tenor.days)
    return tenor.after(start)


def _is_deposit(index: Index, tenor: Tenor) -> bool:
    """Up to a term index's own tenor. In days, 92D is still three months."""
    slack = 3 if tenor.days else 0
    return bool(index.tenor) and tenor.rough_days <= Tenor.parse(index.tenor).rough_days + slack


def _from_value_date(
    conventions: Conventions, index: Index, start: date, tenor: Tenor
) -> QuoteDates:
    maturity = _after(conventions.calendar(index.calendar), start, tenor)
    end = to_date(end_days(conventions, index, np.array(to_day(start)), tenor))
    return QuoteDates(start, maturity, end, is_deposit=bool(index.tenor))


def _short_date(
    calendar: Calendar, index: Index, day: date, spot: date, tenor: ShortDate
) -> QuoteDates:
    today = calendar.adjust(day)
    start = {ShortDate.ON: today, ShortDate.TN: calendar.advance(today, 1)}.get(tenor, spot)
    if index.kind is IndexKind.FX and tenor.value <= min(index.spot_days, ShortDate.TN.value):
        # These points are taken off spot, so the outright is for the near date of the FX swap.
        value = day if tenor is ShortDate.ON else calendar.advance(day, 1)
        return QuoteDates(spot, value, value)
    end = calendar.advance(start, 1)
    return QuoteDates(start, end, end, is_deposit=bool(index.tenor))


def _between_dates(conventions: Conventions, index: Index, period: Dated, spot: date) -> QuoteDates:
    calendar = conventions.calendar(index.calendar)
    if period.start is None:
        return QuoteDates(spot, period.end, calendar.adjust(period.end))
    start, end = (calendar.adjust(d, index.business_day_rule) for d in (period.start, period.end))
    if end <= start:
        raise PricingError(
            f"The {index.name} period {period} has no business day in it. Check its dates."
        )
    if not index.tenor:
        return QuoteDates(start, period.end, end)
    own = Tenor.parse(index.tenor)
    # An IMM quarter runs from 12 to 14 weeks, and stands for the three-month rate.
    excess, slack = (period.end - period.start).days - own.rough_days, own.rough_days / 10
    if abs(excess) <= slack:
        end = _from_value_date(conventions, index, start, own).end
    return QuoteDates(start, period.end, end, is_deposit=excess <= slack)
