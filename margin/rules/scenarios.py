"""Filtered historical scenarios: past moves in quotes, rescaled to today's volatility."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from margin.rules.tenors import Floats, market_of, weights
from pricing import Index

BASIS_POINTS = 10_000


@dataclass(frozen=True, eq=False)
class QuoteHistory:
    """`quotes[day, tenor]` for each weekday up to today, and NaN where there was none."""

    years: Floats  # Rising.
    quotes: Floats


@dataclass(frozen=True, eq=False)
class Moves:
    """`bp[scenario, tenor]`, oldest first. An FX move is in basis points of the level."""

    years: Floats
    bp: Floats

    def at(self, years: Floats) -> Floats:
        """Return the moves interpolated to tenors of these lengths."""
        return self.bp @ weights(self.years, years)


def scenarios(
    histories: Mapping[Index, QuoteHistory], horizon: int, least_days: int, decay: float
) -> dict[str, Moves]:
    """Return, by index name, its filtered moves over each run of `horizon` days.

    Each index has the same number of scenarios. One that has moved on fewer than `least_days` is
    left out: repeated quotes are not history, and cannot pass for calm. `decay` is the weight of
    yesterday's variance.
    """
    by_index = {}
    for index, history in histories.items():
        daily = _daily_moves(history, index.quotes_are_levels)
        if daily.any(axis=1).sum() >= max(least_days, horizon):
            windows = sliding_window_view(_filtered(daily, decay), horizon, axis=0)
            by_index[index] = Moves(history.years, windows.sum(axis=-1))
    return _of_one_length(by_index)


def expected_shortfall(losses: Floats, confidence: float) -> Floats:
    """Return each row's mean loss over the scenarios beyond `confidence`, or zero if it gains.

    `losses` has a column for each scenario. One at the edge of the tail counts in part.
    """
    tail = max(1.0, (1 - confidence) * losses.shape[1])
    shares = np.clip(tail - np.arange(np.ceil(tail)), 0, 1)
    worst = -np.sort(-losses, axis=1)[:, : len(shares)]
    return np.maximum(0, (worst * shares).sum(axis=1) / tail)


def _daily_moves(history: QuoteHistory, relative: bool) -> Floats:
    """From the first quote on. A quote stands until the next.

    A tenor follows those nearby before it is first quoted, and once they are quoted without it
    for good.
    """
    quotes = history.quotes
    days = np.arange(len(quotes))[:, None]
    latest = np.maximum.accumulate(np.where(np.isnan(quotes), 0, days))
    standing = np.take_along_axis(quotes, latest, axis=0)
    standing[(days > latest[-1]) & (latest[-1] < latest[-1].max())] = np.nan
    moves = np.diff(np.log(standing) if relative else standing, axis=0) * BASIS_POINTS
    moves = moves[~np.isnan(moves).all(axis=1)]
    for day in np.flatnonzero(np.isnan(moves).any(axis=1)):
        known = ~np.isnan(moves[day])
        moves[day] = np.interp(history.years, history.years[known], moves[day, known])
    return moves


def _filtered(daily: Floats, decay: float) -> Floats:
    """Each move times today's volatility over that of its own day.

    Today's is taken no lower than the whole period's, so that margin does not melt in a calm.
    """
    variances = np.empty_like(daily)
    variance = overall = np.mean(daily**2, axis=0)
    for day, move in enumerate(daily):
        variance = variances[day] = decay * variance + (1 - decay) * move**2
    today = np.maximum(variance, overall)
    return daily * np.sqrt(today / np.where(variances > 0, variances, np.inf))


def _of_one_length(by_index: Mapping[Index, Moves]) -> dict[str, Moves]:
    """Before its own history, an index follows its market's oldest. That one repeats itself."""
    longest_first = sorted(by_index, key=lambda index: (-len(by_index[index].bp), index.name))
    oldest: dict[tuple[str, str], Moves] = {}
    result = {}
    for index in longest_first:
        own = by_index[index]
        lacking = len(by_index[longest_first[0]].bp) - len(own.bp)
        if proxy := oldest.get(market_of(index)):
            earlier = proxy.at(own.years)[:lacking]
        else:
            earlier = own.bp.take(np.arange(-lacking, 0), axis=0, mode="wrap")
        result[index.name] = replace(own, bp=np.concatenate([earlier, own.bp]))
        oldest.setdefault(market_of(index), result[index.name])
    return result
