"""The market data that margin needs beyond a day's own: past quotes, and the latest ones."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np
from django.conf import settings
from django.db.models import Max

from backoffice.bulk import fetch
from clearing.market_data import load_market, quotes_on
from clearing.models import Quote
from clearing.reference import load_conventions
from margin.initial import MarginModel, Parameters, QuoteHistory
from margin.initial.history import Series, quote_history
from pricing import Index, Market
from pricing.quote_dates import carried_forward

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


def earlier_quotes(day: date) -> dict[str, tuple[date, dict[str, Decimal]]]:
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


def latest_market(day: date) -> Market:
    """The market during `day`: an index not yet quoted keeps its last quotes. Stores nothing."""
    return load_market(day).with_quotes(
        {
            index: {tenor: float(value) for tenor, value in quotes.items()}
            for index, (_, quotes) in earlier_quotes(day).items()
        }
    )
