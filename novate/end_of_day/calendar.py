"""The days on which the house is open."""

from datetime import date

from django.conf import settings

from clearing.models import Terms
from clearing.reference import load_conventions


def next_business_date(day: date) -> date:
    """On the house's calendar or, with none set, when any currency it has cleared can be paid."""
    conventions = load_conventions(day)
    currencies = Terms.objects.values_list("settlement_currency", flat=True).distinct()
    if settings.HOUSE_CALENDAR or not currencies:
        return conventions.calendar(settings.HOUSE_CALENDAR).advance(day, 1)
    return min(conventions.currency_calendar(currency).advance(day, 1) for currency in currencies)
