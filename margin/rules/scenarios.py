"""Historical scenarios: past moves, as they were and scaled towards today's volatility."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from margin.rules.daily_moves import DailyMoves, History
from margin.rules.tenors import Floats, MarketKey, market_of, weights
from pricing import Index
from pricing.dates.days import Mask

# Today's volatility counts as no more than this many times that before a move. After a spell of
# nearly no moves, the ratio says more about the size of a tick than about risk.
LARGEST_RATIO = 5
# Tenors whose lengths are within this share of each other are the same tenor.
SAME_LENGTH = 0.02


@dataclass(frozen=True, eq=False)
class Scenarios:
    """The scenarios in a look-back, one ending on each of its days, the oldest first.

    `decay` is the weight of yesterday's variance.
    """

    history: History
    decay: float

    def __len__(self) -> int:
        return max(1, len(self.history))

    def moves(self, horizon: int, index: Index, years: Floats) -> Floats:
        """Return basis points by scenario and tenor: all the scaled ones, and then the unscaled."""
        daily, has_moved = self.daily(index, years)
        both = np.zeros((len(years), 2, len(self)))  # Days come last, which is far quicker.
        both[:, 1] = daily.T
        if has_moved.any():
            moved = daily.T.compress(has_moved, axis=1).T
            both[:, 0, has_moved] = scaled_towards_today(moved, self.decay).T
        return _over(horizon, both).reshape(len(years), -1).T

    def daily(self, index: Index, years: Floats) -> tuple[Floats, Mask]:
        """Return each day's moves at these tenors, and whether the index moved that day.

        Where an index was not being quoted it follows the longest-lived of its market that was.
        """
        bp, has_moved = np.zeros((len(years), len(self))), np.zeros(len(self), bool)
        lacking = np.ones(len(self), bool)
        own = [self.history.moves[index]] if index in self.history.moves else []
        for source in [*own, *self._by_market.get(market_of(index), [])] if self.history else []:
            if (rows := lacking & source.is_covered).any():
                bp += weights(source.years, years).T @ source.bp.T * rows
                has_moved |= rows & source.has_moved
                lacking &= ~rows
        return bp.T, has_moved

    def period(self, horizon: int, scenario: int) -> tuple[date, date]:
        """Return the dates from which and to which a scenario's moves ran."""
        dates = self.history.dates
        return dates[max(0, scenario + 1 - horizon)].item(), dates[scenario + 1].item()

    def days_of_market(self, market: MarketKey) -> int:
        """Return on how many days any of a market's indices was being quoted."""
        covered = [moves.is_covered for moves in self._by_market.get(market, [])]
        return int(np.count_nonzero(np.any(covered, axis=0)))

    def most_days_moved(self, market: MarketKey) -> int:
        """Return on how many days the market's longest-lived index moved."""
        return max((int(m.has_moved.sum()) for m in self._by_market.get(market, [])), default=0)

    def days_moved(self, index: Index) -> int:
        """Return on how many days the index moved."""
        moves = self.history.moves.get(index)
        return int(moves.has_moved.sum()) if moves else 0

    def days_quoted(self, index: Index, years: Floats) -> Floats:
        """Return, for each tenor, on how many of the days when the index moved it was quoted."""
        if not (moves := self.history.moves.get(index)):
            return np.zeros(len(years))
        is_same = np.abs(moves.years[:, None] - years) <= SAME_LENGTH * years
        return (moves.is_own.sum(axis=0)[:, None] * is_same).max(axis=0).astype(float)

    @cached_property
    def _by_market(self) -> dict[MarketKey, list[DailyMoves]]:
        markets: dict[MarketKey, list[DailyMoves]] = {}
        for index in sorted(self.history.moves, key=lambda i: (-self.days_moved(i), i.name)):
            markets.setdefault(market_of(index), []).append(self.history.moves[index])
        return markets


def scaled_towards_today(daily: Floats, decay: float) -> Floats:
    """Return each day's moves, scaled halfway from the volatility before them to today's.

    Variance is an exponentially weighted average that starts at the whole period's. Today's is
    taken no lower than that, so that margin does not melt in a calm.
    """
    squares = daily.T**2
    overall = squares.mean(axis=1, keepdims=True)
    variances = _decayed_totals(np.hstack([overall, (1 - decay) * squares]), decay)
    today = np.maximum(variances[:, -1:], overall)
    least = np.maximum(today / LARGEST_RATIO**2, np.finfo(float).tiny)
    return daily * (0.5 + np.sqrt(today / 4 / np.maximum(variances[:, :-1], least))).T


def expected_shortfall(losses: Floats, confidence: float, days: ArrayLike | None = None) -> Floats:
    """Return each row's mean loss over the scenarios beyond `confidence`, or zero if it gains.

    `losses` has a column for each scenario, and one at the edge of the tail counts in part. If
    only some scenarios come from a row's own history, `days` says for each row how many.
    """
    count = np.full(len(losses), losses.shape[1]) if days is None else np.asarray(days)
    tail = np.clip((1 - confidence) * count, 1, losses.shape[1])
    most = int(np.ceil(tail.max(initial=1)))
    worst = np.sort(np.partition(losses, -most, axis=1)[:, -most:], axis=1)[:, ::-1]
    shares = np.clip(tail[:, None] - np.arange(most), 0, 1)
    return np.maximum(0, (worst * shares).sum(axis=1) / tail)


def _decayed_totals(values: Floats, decay: float) -> Floats:
    """Along each row, a running total that shrinks by `decay` at every step.

    It is a plain running total of values that are grown to make up for the decay. They are taken a
    stretch at a time, so that the growth stays finite.
    """
    length = values.shape[1]
    stretch = length if decay == 1 else min(length, int(-100 / np.log(decay)))
    growth = decay ** -np.arange(1.0, stretch + 1)
    totals, carried = np.empty_like(values), np.zeros((len(values), 1))
    for start in range(0, length, stretch):
        part = values[:, start : start + stretch]
        grown = growth[: part.shape[1]]
        totals[:, start : start + stretch] = (carried + np.cumsum(part * grown, axis=1)) / grown
        carried = totals[:, start + part.shape[1] - 1, None]
    return totals


def _over(horizon: int, daily: Floats) -> Floats:
    """Each day's move added to those before it on the last axis, up to `horizon` days in all."""
    totals = daily.copy()
    for lag in range(1, horizon):
        totals[..., lag:] += daily[..., :-lag]
    return totals
