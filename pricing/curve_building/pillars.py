"""Where a curve's pillars go, and which quotes fix each.

A quote ties the curve at its start to the curve at its end. Quotes that share dates form a chain,
which fixes all of its dates but the earliest: those are the pillars. A chain with a loop, such as
two quotes for the same days, has more quotes than pillars: the curve splits the difference.
"""

from dataclasses import dataclass

import numpy as np

from pricing.dates.days import Floats, Ints

# A pillar after its instrument's end needs the instrument to cover this share of the days since
# the pillar before. With less, the quote says too little about it and the curve swings or fails.
_LEAST_SHARE = 0.25


@dataclass(frozen=True)
class InstrumentDates:
    """For each instrument, the days that its rates span, and the pillar it would have alone."""

    start: Ints
    end: Ints
    last_relevant: Ints


@dataclass(frozen=True)
class Pillars:
    """The days of a curve's pillars, and how much each quote counts towards each.

    The curve fits when the instruments' errors times `weights[quote, pillar]` are all zero.
    """

    days: Ints
    weights: Floats


def place_pillars(today: int, instruments: InstrumentDates, keep_lags: bool = False) -> Pillars:
    """Choose the pillars of a curve that is known on `today` and must fit these instruments.

    With `keep_lags`, they stay on the last relevant dates however crowded, unless two collide.
    """
    if keep_lags and (np.diff(instruments.last_relevant, prepend=today) > 0).all():
        return Pillars(instruments.last_relevant, np.eye(len(instruments.end)))
    dates = _fixed_dates(instruments)
    if len(dates) == len(instruments.end):
        weights = np.eye(len(dates))
    else:
        # Each quote in a loop misses by the same rate, and any other is met exactly.
        ends_on = np.where(instruments.end[:, None] == dates, 1.0, 0.0)
        starts_on = np.where(instruments.start[:, None] == dates, 1.0, 0.0)
        weights = (ends_on - starts_on) / (instruments.end - instruments.start)[:, None]
    return Pillars(_lagged(today, dates, instruments), weights)


def _fixed_dates(instruments: InstrumentDates) -> Ints:
    """Every start and end but the earliest date of each chain."""
    earlier: dict[int, int] = {}

    def earliest(day: int) -> int:
        while day in earlier:
            day = earlier[day]
        return day

    for start, end in zip(instruments.start.tolist(), instruments.end.tolist(), strict=True):
        first, last = sorted((earliest(start), earliest(end)))
        if first != last:
            earlier[last] = first
    return np.array(sorted(earlier), dtype=np.int64)


def _lagged(today: int, dates: Ints, instruments: InstrumentDates) -> Ints:
    """Each date moved on to its last relevant one, except where two neighbours would crowd."""
    lagged = dates.copy()
    for place, day in enumerate(dates):
        if day not in instruments.start:
            lagged[place] = instruments.last_relevant[instruments.end == day].min()
    before = np.concatenate(([today], lagged[:-1]))
    crowded = (dates <= before) | (dates - before < _LEAST_SHARE * (lagged - before))
    return np.where(crowded | np.append(crowded[1:], False), dates, lagged)
