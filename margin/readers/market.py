"""Fits the initial margin model to the stored history of quotes."""

from collections import defaultdict
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np
from django.conf import settings

from clearing.readers.conventions import load_conventions
from clearing.readers.quote_history import quote_series, quotes_version
from margin.rules.initial_margin import MarginModel, Parameters
from margin.rules.quote_history import Series, quote_history
from margin.rules.scenarios import QuoteHistory
from pricing import Index


def load_model(day: date) -> MarginModel:
    """Return the initial margin model of `day`, under the house's settings.

    The model is kept in memory until another quote is recorded.
    """
    chosen: dict[str, Any] = settings.INITIAL_MARGIN
    return _fitted(day, Parameters(**chosen), quotes_version())


@lru_cache(maxsize=4)
def _fitted(day: date, parameters: Parameters, _quotes_version: int | None) -> MarginModel:
    return MarginModel.fitted(parameters, _histories(day, parameters.look_back_days))


def _histories(day: date, look_back: int) -> dict[Index, QuoteHistory]:
    first = date.fromisoformat(str(np.busday_offset(day, -look_back, roll="forward")))
    series: dict[str, dict[str, Series]] = defaultdict(dict)
    for name, tenor, dates, quotes in quote_series(first, day):
        series[name][tenor] = Series(dates, quotes)
    conventions = load_conventions()
    by_index = {conventions.index(name): by_tenor for name, by_tenor in series.items()}
    return {
        index: quote_history(by_tenor, first, look_back + 1, index.quotes_are_levels)
        for index, by_tenor in by_index.items()
    }
