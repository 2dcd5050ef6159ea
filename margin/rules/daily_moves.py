"""Turns past quotes into each day's moves. No day's move depends on a later quote."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from margin.rules.quote_history import QuoteHistory, Series, quote_history
from margin.rules.tenors import Floats, weights
from pricing import Index
from pricing.dates.days import Dates, Ints, Mask, to_date

BASIS_POINTS = 10_000
# In weekdays. After a longer silence a quote is stale, and what moved meanwhile is unknown.
LONGEST_GAP = 30
# A gap of up to this many weekdays is a holiday, and its move is one day's.
LONGEST_HOLIDAY = 4
# Quotes from this many weekdays before a look-back settle the moves within it.
RUN_IN = 2 * LONGEST_GAP + 1


@dataclass(frozen=True, eq=False)
class DailyMoves:
    """An index's moves, with a row for each day. An FX move is in basis points of the level."""

    years: Floats  # Each column's tenor, rising.
    bp: Floats
    # By day and tenor: the move is the tenor's own, on a day when the index moved.
    is_own: Mask
    # By day: the index was being quoted, and it moved. Repeated quotes are not history.
    is_covered: Mask
    has_moved: Mask

    def __getitem__(self, days: slice) -> "DailyMoves":
        by_day: tuple[NDArray, ...] = self.bp, self.is_own, self.is_covered, self.has_moved
        return DailyMoves(self.years, *(each[days] for each in by_day))


@dataclass(frozen=True, eq=False)
class History:
    """Every index's moves on the same days: the weekdays on which anything was quoted.

    The moves of row n are from `dates[n]` to `dates[n + 1]`.
    """

    dates: Dates
    moves: Mapping[Index, DailyMoves]

    def __len__(self) -> int:
        return max(0, len(self.dates) - 1)

    def between(self, first: date, last: date) -> "History":
        """Return the part that starts on or after `first`, and ends on or before `last`."""
        start = int(np.searchsorted(self.dates, np.datetime64(first)))
        stop = int(np.searchsorted(self.dates, np.datetime64(last), side="right"))
        rows = slice(start, max(start, stop - 1))
        return History(self.dates[start:stop], {i: each[rows] for i, each in self.moves.items()})


def weekdays_before(day: date, count: int) -> date:
    """Return the date that is so many weekdays before `day`."""
    return to_date(np.busday_offset(day, -count, roll="forward").astype(np.int64))


def history_of(quotes: Mapping[Index, Mapping[str, Series]]) -> History:
    """Return the daily moves in some indices' quotes, which are given by tenor."""
    every = [series.dates for by_tenor in quotes.values() for series in by_tenor.values()]
    dates = np.unique(np.concatenate([np.array([], "datetime64[D]"), *every]))
    dates = dates[np.is_busday(dates)]
    if len(dates) < 2:
        return History(dates, {})
    weekdays = np.busday_count(dates[0], dates)
    moves = {}
    for index, by_tenor in quotes.items():
        if table := quote_history(by_tenor, dates, index.quotes_are_levels):
            moves[index] = _daily_moves(table, weekdays, index.quotes_are_levels)
    return History(dates, moves)


def _daily_moves(table: QuoteHistory, weekdays: Ints, are_levels: bool) -> DailyMoves:
    """A tenor that is missing follows its neighbours, and makes up the difference on its return."""
    rows = np.flatnonzero(~np.isnan(table.quotes).all(axis=1))
    quotes = (np.log(table.quotes[rows]) if are_levels else table.quotes[rows]) * BASIS_POINTS
    is_quoted, days = ~np.isnan(quotes), weekdays[rows]
    # For each move: where the tenor was last quoted before it, and whether that is recent.
    last = _last_true(is_quoted)[:-1]
    is_recent = (last >= 0) & (days[1:, None] - days[last] <= LONGEST_GAP)
    is_own = is_recent & is_quoted[1:]
    is_direct = is_own & is_quoted[:-1]
    bp = _followed(np.diff(quotes, axis=0), is_direct, table.years)
    gone = np.insert(np.cumsum(bp, axis=0), 0, 0, axis=0)
    unexplained = (quotes - gone)[1:] - np.take_along_axis(quotes - gone, last, axis=0)
    bp += np.where(is_own & ~is_direct, unexplained, 0)
    bp = _followed(bp, is_recent, table.years).round(8)
    # A move over days on which nothing at all was quoted is brought down to the days that were.
    spanned = np.diff(days)
    bp *= np.where(spanned > LONGEST_HOLIDAY, np.sqrt(np.diff(rows) / spanned), 1)[:, None]

    all_bp, all_own = (np.zeros((len(weekdays), len(table.years)), t) for t in (float, bool))
    all_bp[rows[1:]], all_own[rows[1:]] = bp, is_own
    has_moved = np.count_nonzero(all_bp, axis=1) > 0
    before = _last_true(np.isin(np.arange(len(weekdays)), rows))[:-1]
    is_covered = (before >= 0) & (weekdays[1:] - weekdays[before] <= LONGEST_GAP)
    is_own = all_own & has_moved[:, None]
    return DailyMoves(table.years, all_bp[1:], is_own[1:], is_covered, has_moved[1:])


def _last_true(flags: Mask) -> Ints:
    """For each row, the latest row up to it whose flag is set, or -1."""
    rows = np.arange(len(flags)).reshape(-1, *[1] * (flags.ndim - 1))
    return np.maximum.accumulate(np.where(flags, rows, -1))


def _followed(bp: Floats, is_known: Mask, years: Floats) -> Floats:
    """The moves, with those that are not known interpolated from the same day's that are."""
    result = np.where(is_known, bp, 0.0)
    partial = np.flatnonzero(is_known.any(axis=1) & ~is_known.all(axis=1))
    patterns, which = np.unique(is_known[partial], axis=0, return_inverse=True)
    for number, known in enumerate(patterns):
        rows = partial[which.ravel() == number]
        result[np.ix_(rows, ~known)] = bp[np.ix_(rows, known)] @ weights(
            years[known], years[~known]
        )
    return result
