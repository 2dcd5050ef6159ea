"""The market data that margin needs beyond a day's own: past quotes, and the latest ones."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np
from django.conf import settings
from django.db.models import Max

from backoffice import audit
from backoffice.bulk import fetch
from clearing.market_data import load_market, quotes_on, record_quotes
from clearing.models import Quote
from clearing.reference import load_conventions
from margin.initial import MarginModel, Parameters, QuoteHistory
from margin.initial.history import Series, quote_history
from pricing import Index, Market
from pricing.quote_dates import carried_forward
from pricing.trading_days import is_traded

# By index, the last date that has quotes, and those quotes by tenor.
LastQuotes = dict[str, tuple[date, dict[str, Decimal]]]

SERIES = """
    SELECT index, tenor, array_agg(date - %(first)s ORDER BY date),
        array_agg(value::float8 ORDER BY date)
    FROM (SELECT DISTINCT ON (date, index, tenor) date, index, tenor, value FROM clearing_quote
          WHERE date BETWEEN %(first)s AND %(last)s
          ORDER BY date, index, tenor, official DESC, version DESC) in_force
    GROUP BY index, tenor
"""


def load_model(day: date) -> MarginModel:
    """The scenarios of `day` under the house's settings. Kept until another quote is recorded."""
    latest = Quote.objects.aggregate(latest=Max("pk"))["latest"]
    chosen: dict[str, Any] = settings.INITIAL_MARGIN
    return _fitted(day, Parameters(**chosen), latest)


@lru_cache(maxsize=4)
def _fitted(day: date, parameters: Parameters, _latest_quote: int | None) -> MarginModel:
    return MarginModel.fitted(parameters, _histories(day, parameters.look_back_days))


def _histories(day: date, look_back: int) -> dict[Index, QuoteHistory]:
    start = np.busday_offset(day, -look_back, roll="forward")
    first = date.fromisoformat(str(start))
    series: dict[str, dict[str, Series]] = defaultdict(dict)
    for index, tenor, offsets, values in fetch(SERIES, {"first": first, "last": day}):
        series[index][tenor] = Series(start + np.array(offsets), np.array(values))
    conventions = load_conventions()
    by_index = {conventions.index(name): by_tenor for name, by_tenor in series.items()}
    return {
        index: quote_history(by_tenor, first, look_back + 1, index.quotes_are_levels)
        for index, by_tenor in by_index.items()
    }


def earlier_quotes(day: date) -> LastQuotes:
    """For each index with no quotes on `day`, the last date that has some, and those quotes.

    Dated quotes are cut to what is left of their periods. An index with nothing left is omitted.
    """
    last_quoted = Quote.objects.filter(date__lte=day).values_list("index").annotate(Max("date"))
    stale = {index: last for index, last in last_quoted if last < day}
    quotes = {last: quotes_on(last) for last in set(stale.values())}
    conventions = load_conventions(day)
    return {
        index: (last, left)
        for index, last in sorted(stale.items())
        if (left := carried_forward(conventions, index, quotes[last][index], day))
    }


def quotes_to_carry(indices: Collection[str], day: date, on_holiday_only: bool) -> LastQuotes:
    """Finds the last quotes of those indices that have none on `day`.

    With `on_holiday_only`, an index whose market is open that day is left out.
    """
    conventions = load_conventions(day)
    return {
        name: last
        for name, last in earlier_quotes(day).items()
        if name in indices
        and not (on_holiday_only and is_traded(conventions.index(name), day, conventions))
    }


def record_carried(carried: LastQuotes, day: date) -> dict[str, str]:
    """Records earlier quotes as those of `day`, and gives the date that each index's came from."""
    for name, (_, quotes) in carried.items():
        record_quotes({(day, name, tenor): value for tenor, value in quotes.items()})
    sources = {name: last.isoformat() for name, (last, _) in carried.items()}
    if sources:
        audit.record("quotes.carried", day, **sources)
    return sources


def with_carried(market: Market, carried: LastQuotes) -> Market:
    """Gives the market with these earlier quotes added. It stores nothing."""
    return market.with_quotes(
        {
            index: {tenor: float(value) for tenor, value in quotes.items()}
            for index, (_, quotes) in carried.items()
        }
    )


def latest_market(day: date) -> Market:
    """The market during `day`: an index not yet quoted keeps its last quotes. Stores nothing."""
    return with_carried(load_market(day), earlier_quotes(day))
