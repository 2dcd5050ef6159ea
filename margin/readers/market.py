"""Fits the initial margin model to the stored history of quotes."""

from collections import defaultdict
from datetime import date, timedelta
from functools import lru_cache

import numpy as np

from clearing.readers.conventions import load_conventions
from clearing.readers.quote_history import QuoteSeries, quote_series, quotes_version
from margin.readers.fx import usd_rates
from margin.readers.parameters import parameters_on
from margin.rules.daily_moves import RUN_IN, History, history_of, weekdays_before
from margin.rules.initial_margin import MarginModel
from margin.rules.parameters import Parameters
from margin.rules.quote_history import Series
from margin.rules.scenarios import Scenarios

# Pairs of an index's name and the date after which its quotes are passed over.
CutOffs = tuple[tuple[str, date], ...]


def load_model(day: date, cut_offs: CutOffs = ()) -> MarginModel:
    """Return the initial margin model of `day`, under the policies of that date.

    An index in `cut_offs` has no move after its date there. The scenarios are kept in memory until
    another quote is recorded.
    """
    parameters = parameters_on(day)
    rates = {currency: float(rate) for currency, rate in usd_rates(day).items()}
    scenarios = load_scenarios(day, parameters, quotes_version(), cut_offs)
    return MarginModel(parameters, scenarios, rates)


def load_scenarios(
    day: date, parameters: Parameters, last_quote: int | None, cut_offs: CutOffs = ()
) -> Scenarios:
    """Return the scenarios of `day`, as if no quote had been recorded after `last_quote`."""
    return _scenarios(day, parameters.look_back_days, parameters.decay, last_quote, cut_offs)


def load_history(
    first: date, last: date, last_quote: int | None = None, cut_offs: CutOffs = ()
) -> History:
    """Return the daily moves from `first` to `last`, by the quotes recorded up to `last_quote`.

    The days before the last are kept in memory apart, since new quotes seldom touch them.
    """
    start, eve = weekdays_before(first, RUN_IN), last - timedelta(days=1)
    earlier = _series(start, eve, quotes_version(eve, last_quote) or 0)
    series: dict[str, dict[str, Series]] = defaultdict(dict)
    for name, tenor, dates, quotes in (*earlier, *quote_series(last, last, last_quote)):
        if before := series[name].get(tenor):
            dates, quotes = np.append(before.dates, dates), np.append(before.quotes, quotes)
        series[name][tenor] = Series(dates, quotes)
    for name, cut_off in cut_offs:
        series[name] = {
            tenor: Series(each.dates[kept], each.quotes[kept])
            for tenor, each in series[name].items()
            if (kept := each.dates <= np.datetime64(cut_off)).any()
        }
    index = load_conventions().index
    quoted = {index(name): each for name, each in series.items() if each}
    return history_of(quoted).between(first, last)


@lru_cache(maxsize=4)
def _scenarios(
    day: date, look_back: int, decay: float, last_quote: int | None, cut_offs: CutOffs
) -> Scenarios:
    history = load_history(weekdays_before(day, look_back), day, last_quote or 0, cut_offs)
    return Scenarios(history, decay)


@lru_cache(maxsize=3)
def _series(first: date, last: date, last_quote: int) -> tuple[QuoteSeries, ...]:
    return tuple(quote_series(first, last, last_quote))
