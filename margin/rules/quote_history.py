"""An index's past quotes as a table of days by length of time.

A dated quote comes a day nearer each day and then gives way to another, so it has no column of its
own. Its move counts at the length that it had on the day of the move.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from margin.rules.tenors import Floats, in_years
from pricing.dates.days import Dates
from pricing.quotes.tenors import Dated, quote_tenor

# One day's dated quotes: for each period, the years to its end and its quote.
Strip = dict[Dated, tuple[float, float]]


@dataclass(frozen=True, eq=False)
class Series:
    """One tenor's quotes, oldest first."""

    dates: Dates
    quotes: Floats


@dataclass(frozen=True, eq=False)
class QuoteHistory:
    """`quotes[day, tenor]`, with NaN where there was none."""

    years: Floats  # Rising.
    quotes: Floats


def quote_history(
    by_tenor: Mapping[str, Series], dates: Dates, are_levels: bool
) -> QuoteHistory | None:
    """Lay out an index's quotes with a row for each of `dates`, or return None if none is on one.

    `are_levels` is true of exchange rates, whose moves are proportional.
    """
    columns: list[tuple[float, Floats]] = []
    strips: dict[int, Strip] = defaultdict(dict)
    for text, whole in sorted(by_tenor.items()):
        is_wanted = np.isin(whole.dates.astype(np.int64), dates.astype(np.int64))
        series = Series(whole.dates[is_wanted], whole.quotes[is_wanted])
        rows, tenor = np.searchsorted(dates, series.dates), quote_tenor(text)
        if isinstance(tenor, Dated):
            years = (np.datetime64(tenor.end) - series.dates).astype(np.int64) / 365.25
            quotes = np.log(series.quotes) if are_levels else series.quotes
            for row, left, quote in zip(rows.tolist(), years, quotes, strict=True):
                strips[row][tenor] = left, quote
        elif len(rows):
            column = np.full(len(dates), np.nan)
            column[rows] = series.quotes
            columns.append((in_years([text], dates[0].item())[0], column))
    for length, column in _dated_columns(strips, len(dates)):
        columns.append((length, np.exp(column) if are_levels else column))
    if not columns:
        return None
    lengths, ordered = zip(*sorted(columns, key=lambda column: column[0]), strict=True)
    return QuoteHistory(np.array(lengths), np.column_stack(ordered))


def _dated_columns(strips: Mapping[int, Strip], days: int) -> Iterator[tuple[float, Floats]]:
    """At each of the latest strip's lengths, a running total of the strips' moves there."""
    if not strips:
        return
    rows = sorted(strips)
    lengths = np.unique([years for years, _ in strips[rows[-1]].values()])
    totals = np.full((days, len(lengths)), np.nan)
    totals[rows[0]] = 0
    for before, row in pairwise(rows):
        totals[row] = totals[before] + _moves(strips[before], strips[row], lengths)
    yield from zip(lengths.tolist(), totals.T, strict=True)


def _moves(before: Strip, after: Strip, lengths: Floats) -> Floats:
    """Each period against itself. Where no period is in both, equal lengths are compared."""
    both = [
        (years, now - before[each][1]) for each, (years, now) in after.items() if each in before
    ]
    if both:
        return _at(lengths, both)
    return _at(lengths, list(after.values())) - _at(lengths, list(before.values()))


def _at(lengths: Floats, points: list[tuple[float, float]]) -> Floats:
    years, quotes = np.array(sorted(points)).T
    return np.interp(lengths, years, quotes)
