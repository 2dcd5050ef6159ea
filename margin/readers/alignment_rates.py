"""Fetches the rates of a close's price alignment, and the earlier ones that it makes up."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal

import numpy as np
from django.db.models import Exists, OuterRef, Q, QuerySet

from backoffice.errors import Refusal
from clearing.readers.conventions import load_conventions
from clearing.readers.corrected_fixings import CorrectedFixing
from clearing.readers.discounting import discounting_on
from clearing.readers.latest_quotes import latest_market
from clearing.readers.market_data import load_market
from margin.models import AlignmentRate, VariationRun
from margin.readers.closes import fixings_corrected, margined_values
from margin.rules.alignment import (
    Accrual,
    Alignment,
    Correction,
    currency_accrual,
    fixing_days,
    restated,
)
from margin.rules.corrections import before_corrections
from margin.rules.holdings import Holding
from pricing import Index, Market, PricingError, discount_currency
from pricing.dates.days import Ints

# A fixing also serves the nights of the holidays that follow it.
LONGEST_HOLIDAY = timedelta(days=21)


def load_alignment(market: Market, since: date | None, held: Iterable[Holding]) -> Alignment:
    """Return the price alignment, for each currency held, from the last close to the market's date.

    `since` is the date of the last close. It raises `Refusal` if a quote or fixing is missing.
    """
    currencies = sorted({currency for _, currency in held})
    try:
        accruals = {c: _accrual(c, market, since or market.date) for c in currencies}
        return Alignment(accruals, tuple(_corrections(market)))
    except PricingError as error:
        raise Refusal(str(error)) from error


def _accrual(currency: str, market: Market, since: date) -> Accrual:
    return currency_accrual(
        currency,
        market,
        since,
        forecast=lambda: latest_market(market.date),
        last_market=lambda: load_market(since),
    )


def _corrections(market: Market) -> Iterator[Correction]:
    """The earlier closes whose fixings have since been published or corrected.

    One that still awaits a fixing is left until that comes, and is then restated whole.
    """
    corrected = fixings_corrected(market.date)
    closes = _closes_resting_on(corrected)
    is_awaited = Q(awaited_fixing__isnull=False) & ~Exists(
        AlignmentRate.objects.filter(corrects=OuterRef("pk"))
    )
    may_differ = Q(run__in=closes, index__in={fixing.name for fixing in corrected})
    first_rates = AlignmentRate.objects.filter(is_awaited | may_differ, corrects=None)
    for first in first_rates.select_related("run").order_by("pk"):
        charged, index = _latest(first), market.conventions.index(first.index)
        fixed_on = _fixing_days(index, first.run)
        if np.isnan(market.history.known(index, fixed_on)).any():
            continue
        actual = restated(charged.accrual, fixed_on, market.history)
        if actual != charged.accrual or (first.awaited_fixing and charged is first):
            values = _aligned_values(first.run, first.currency)
            yield Correction(charged.pk, first.currency, charged.accrual, actual, values)
    for run in closes.filter(next_date=None):
        yield from _unrecorded_corrections(run, corrected, market)


def _unrecorded_corrections(
    run: VariationRun, corrected: Sequence[CorrectedFixing], market: Market
) -> Iterator[Correction]:
    """Release 0.1.0 stored no rates, so the one that it charged is worked out again."""
    discounting, before = discounting_on(run.date), before_corrections(market.history, corrected)
    aligned = run.lines.exclude(previous_value=0).order_by("currency")
    for currency in aligned.values_list("currency", flat=True).distinct():
        index = market.conventions.index(discounting[discount_currency(currency)])
        if any(fixing.name == index.name for fixing in corrected):
            blank, days = Accrual(index.name, index.day_basis, Decimal(0)), _fixing_days(index, run)
            charged, actual = restated(blank, days, before), restated(blank, days, market.history)
            yield Correction(None, currency, charged, actual, _aligned_values(run, currency))


def _closes_resting_on(corrected: Sequence[CorrectedFixing]) -> QuerySet[VariationRun]:
    if not (days := [fixing.date for fixing in corrected]):
        return VariationRun.objects.none()
    closes = VariationRun.objects.filter(date__gt=min(days), since__lte=max(days) + LONGEST_HOLIDAY)
    return closes.order_by("date")


def _latest(rate: AlignmentRate) -> AlignmentRate:
    while later := AlignmentRate.objects.filter(corrects=rate).first():
        rate = later
    return rate


def _fixing_days(index: Index, run: VariationRun) -> Ints:
    return fixing_days(index, load_conventions(run.date), run.since or run.date, run.date)


def _aligned_values(run: VariationRun, currency: str) -> dict[int, Decimal]:
    values = margined_values(run.since).items()
    return {account: value for (account, held_in), value in values if held_in == currency}
