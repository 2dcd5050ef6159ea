"""The market data that margin needs beyond a day's own: past quotes, and the latest ones."""

from collections import defaultdict
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np
from django.conf import settings
from django.db.models import Max

from backoffice.bulk import fetch
from clearing.models import Quote
from clearing.readers.conventions import load_conventions
from margin.rules.initial_margin import MarginModel, Parameters
from margin.rules.quote_history import Series, quote_history
from margin.rules.scenarios import QuoteHistory
from pricing import Index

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
