"""The days on which the house is open."""

from datetime import date, timedelta

from clearing.models import Terms
from clearing.policies import HOUSE_CALENDAR
from clearing.readers.conventions import load_conventions
from pricing import Calendar


def next_business_date(day: date) -> date:
    """Return the first day after `day` on which the house is open.

    The house's calendar decides. If none is set, the house is open whenever any currency that it
    has cleared can be paid, or on every weekday if it has cleared nothing.
    """
    return min(calendar.advance(day, 1) for calendar in _calendars(day))


def is_business_date(day: date) -> bool:
    """Return whether the house is open on `day`."""
    return any(calendar.is_business_day(day) for calendar in _calendars(day))


def business_dates_between(first: date, last: date) -> list[date]:
    """Return the days after `first` and before `last` on which the house is open."""
    calendars = _calendars(first)
    days = (first + timedelta(n) for n in range(1, (last - first).days))
    return [day for day in days if any(calendar.is_business_day(day) for calendar in calendars)]


def _calendars(day: date) -> list[Calendar]:
    """The house is open when any of these is."""
    conventions = load_conventions(day)
    currencies = Terms.objects.values_list("settlement_currency", flat=True).distinct()
    if (calendar := HOUSE_CALENDAR.value()) or not currencies:
        return [conventions.calendar(calendar)]
    return [conventions.currency_calendar(currency) for currency in currencies]
