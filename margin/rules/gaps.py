"""Finds the long gaps in a look-back, whose moves initial margin cannot know."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import numpy as np

from margin.rules.daily_moves import LONGEST_GAP, History
from margin.rules.tenors import MarketKey, market_of
from pricing.dates.days import Mask


@dataclass(frozen=True)
class Gap:
    """A stretch in which none of a market's indices has a known move."""

    market: MarketKey
    start: date
    end: date

    def __str__(self) -> str:
        currency, kind = self.market
        name = f"{currency} {'FX' if kind == 'fx' else kind}"
        return f"The history of {name} has no moves from {self.start} to {self.end}."


def longest_gaps(history: History, currencies: Collection[str]) -> list[Gap]:
    """Return the longest gap of each market in these currencies, if it is over 30 weekdays.

    The time before a market's first move is no gap: the floor of shocks answers for that.
    """
    moved: dict[MarketKey, list[Mask]] = defaultdict(list)
    for index, moves in history.moves.items():
        if index.currency in currencies and moves.has_moved.any():
            moved[market_of(index)].append(moves.has_moved)
    gaps = []
    for market, by_index in sorted(moved.items()):
        rows = np.flatnonzero(np.any(by_index, axis=0))
        starts, ends = history.dates[rows + 1], history.dates[np.append(rows[1:], len(history))]
        weekdays = np.busday_count(starts, ends)
        if weekdays[longest := weekdays.argmax()] > LONGEST_GAP:
            gaps.append(Gap(market, starts[longest].item(), ends[longest].item()))
    return gaps


def describe_gaps(gaps: Collection[Gap]) -> str:
    """Return a note for staff that names the gaps and the remedy, or nothing if there are none."""
    remedy = "Initial margin misses whatever happened then, until those quotes are loaded."
    return " ".join([*map(str, gaps), remedy]) if gaps else ""
