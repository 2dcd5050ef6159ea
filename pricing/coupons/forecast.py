"""Rates and levels that are partly fixed and partly still to be read from a curve."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pricing.arrays import distinct, scatter
from pricing.curves import Curves
from pricing.dates.days import Floats, Ints, Mask
from pricing.history import History
from pricing.indices import Index

# A function from curves to an array. Its dates and fixings were worked out when it was made.
Projector = Callable[[Curves], Floats]


@dataclass(frozen=True)
class Forecast:
    """Rates or levels: `values` gives them under any curves, and `is_fixed` marks the known."""

    values: Projector
    is_fixed: Mask


def observe(
    index: Index, days: Ints, history: History, project: Callable[[Ints], Projector]
) -> Forecast:
    """Forecast the index on these days: its fixings where known, and projections elsewhere.

    `project` is given the days still to come, and only if there are any. So no curve is needed for
    an index that has wholly fixed.
    """
    days, which = distinct(days)
    known = history.known(index, days)
    is_fixed = ~np.isnan(known)
    if is_fixed.all():
        return Forecast(lambda _: known[which], is_fixed[which])
    past, future = np.flatnonzero(is_fixed), np.flatnonzero(~is_fixed)
    projected = project(days[future])

    def values(curves: Curves) -> Floats:
        by_day = scatter(len(days), (past, known[past]), (future, projected(curves)))
        return by_day.take(which, axis=-1)

    return Forecast(values, is_fixed[which])


def log_growth(curve: str, start: Ints, end: Ints) -> Projector:
    """Project the logarithm of what one unit grows to, from each start to its end, on a curve."""
    days, which = distinct(np.concatenate((start, end)))
    first, last = which[: len(start)], which[len(start) :]

    def values(curves: Curves) -> Floats:
        logs = curves.curve(curve).logs_at(days)
        return logs.take(first, axis=-1) - logs.take(last, axis=-1)

    return values
