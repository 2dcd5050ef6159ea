"""The days on which the house is open."""

from datetime import date

from clearing.models import Terms
from clearing.policies import HOUSE_CALENDAR
from clearing.readers.conventions import load_conventions


def next_business_date(day: date) -> date:
    """Return the first day after `day` on which the house is open.

    The house's calendar decides. If none is set, the house is open whenever any currency that it
    has cleared can be paid, or on every weekday if it has cleared nothing.
    """
    conventions = load_conventions(day)
    currencies = Terms.objects.values_list("settlement_currency", flat=True).distinct()
    if (calendar := HOUSE_CALENDAR.value()) or not currencies:
        return conventions.calendar(calendar).advance(day, 1)
    return min(conventions.currency_calendar(currency).advance(day, 1) for currency in currencies)
