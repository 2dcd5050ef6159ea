"""Reads the closes that have posted their margin."""

from datetime import date
from decimal import Decimal

from django.db.models import Max

from margin.models import Variation, VariationRun
from margin.rules.holdings import Holding
from margin.rules.review import PastClose


def last_close() -> date | None:
    """Return the date of the last close, or None before the first."""
    return VariationRun.objects.order_by("date").values_list("date", flat=True).last()


def last_unrecorded_close() -> date | None:
    """Return the date of the last close by release 0.1.0, or None if it made none."""
    day: date | None = VariationRun.objects.filter(next_date=None).aggregate(day=Max("date"))["day"]
    return day


def past_closes() -> list[PastClose]:
    """Return every close, oldest first."""
    rows = VariationRun.objects.order_by("date").values_list("date", "next_date", "final_through")
    return [PastClose(*row) for row in rows]


def closing_values(close: date | None) -> dict[Holding, Decimal]:
    """Return the values that a close margined, by account and currency, without the zeros.

    They are as it stored them: a quote corrected later reaches the next close, and not this.
    """
    lines = Variation.objects.filter(run=close).exclude(value=0)
    rows = lines.values_list("account", "currency", "value")
    return {(account, currency): value for account, currency, value in rows}
