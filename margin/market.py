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
from margin.initial.tenors import in_years
from pricing import Index, Market, Tenor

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
    first = np.busday_offset(day, -look_back, roll="forward")
    series: dict[str, dict[str, np.ndarray]] = defaultdict(dict)
    for index, tenor, offsets, values in fetch(SERIES, {"first": first.item(), "last": day}):
        column = series[index][tenor] = np.full(look_back + 1, np.nan)
        column[np.busday_count(first, first + np.array(offsets))] = values
    conventions = load_conventions()
    histories = {}
    for index, columns in series.items():
        tenors = sorted(columns, key=Tenor.parse)
        quotes = np.column_stack([columns[tenor] for tenor in tenors])
        histories[conventions.index(index)] = QuoteHistory(in_years(tenors), quotes)
    return histories


def earlier_quotes(day: date) -> dict[str, tuple[date, dict[str, Decimal]]]:
    """For each index with no quotes on `day`, the last date that has some, and those quotes."""
    last_quoted = Quote.objects.filter(date__lte=day).values_list("index").annotate(Max("date"))
    stale = {index: last for index, last in last_quoted if last < day}
    quotes = {last: quotes_on(last) for last in set(stale.values())}
    return {index: (last, quotes[last][index]) for index, last in sorted(stale.items())}


def latest_market(day: date) -> Market:
    """The market during `day`: an index not yet quoted keeps its last quotes. Stores nothing."""
    return load_market(day).with_quotes(
        {
            index: {tenor: float(value) for tenor, value in quotes.items()}
            for index, (_, quotes) in earlier_quotes(day).items()
        }
    )
