"""Reads past closes, and the values that a close margins."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from django.db.models import Count, Max, Sum

from backoffice.discovery import answers_to
from clearing.models import Valuation, ValuationRun
from clearing.readers.corrected_fixings import CorrectedFixing, corrected_since, last_fixing
from margin import signals
from margin.models import Variation, VariationRun
from margin.rules.holdings import Holding
from margin.rules.review import PastClose
from margin.rules.variation import Valued


def last_close() -> date | None:
    """Return the date of the last close, or None before the first."""
    return VariationRun.objects.order_by("date").values_list("date", flat=True).last()


def last_unrecorded_close() -> date | None:
    """Return the date of the last close by release 0.1.0, or None if it made none."""
    day: date | None = VariationRun.objects.filter(next_date=None).aggregate(day=Max("date"))["day"]
    return day


def fixings_corrected(day: date) -> list[CorrectedFixing]:
    """Return the fixings, dated up to `day`, that have been corrected since the last close."""
    last = VariationRun.objects.order_by("date").last()
    if last is None:
        return []
    known = last.last_fixing
    return corrected_since(last_fixing(last.journal.recorded_at) if known is None else known, day)


def past_closes() -> list[PastClose]:
    """Return every close, oldest first."""
    rows = VariationRun.objects.order_by("date").values_list("date", "next_date", "final_through")
    return [PastClose(*row) for row in rows]


def closing_values(close: date | None) -> dict[Holding, Decimal]:
    """Return the values from which the close after `close` starts, by account and currency.

    They are those that it margined, moved to wherever a default has since taken the contracts.
    Zeros are left out.
    """
    values = margined_values(close)
    for holding, amount in carried_values(close).items():
        values[holding] = values.get(holding, 0) + amount
    return {holding: value for holding, value in values.items() if value}


def carried_values(close: date | None) -> dict[Holding, Decimal]:
    """Return the value that each account gained with contracts, or lost, straight after a close."""
    totals: dict[Holding, Decimal] = defaultdict(Decimal)
    for account, currency, amount in answers_to(signals.carried_values_wanted, date, close=close):
        totals[account, currency] += amount
    return totals


def margined_values(close: date | None) -> dict[Holding, Decimal]:
    """Return the values that a close margined, by account and currency, without the zeros.

    They are as it stored them: a quote corrected later reaches the next close, and not this.
    """
    lines = Variation.objects.filter(run=close).exclude(value=0)
    rows = lines.values_list("account", "currency", "value")
    return {(account, currency): value for account, currency, value in rows}


def contracts_margined(close: date | None) -> dict[str, int]:
    """Return how many contracts a close margined in each currency."""
    lines = Variation.objects.filter(run=close)
    return dict(lines.values_list("currency").annotate(Sum("contracts")))


def valued_holdings(valuation: ValuationRun) -> dict[Holding, Valued]:
    """Return a stored valuation's count of contracts and total value, by account and currency."""
    holdings = Valuation.objects.filter(run=valuation).values_list("account", "currency")
    totals = holdings.annotate(Count("contract"), Sum("npv"))
    return {(account, currency): Valued(count, npv) for account, currency, count, npv in totals}
