"""Moves figures from one set of tenors to another."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pricing import Index, IndexKind, Tenor

Floats = NDArray[np.float64]


def in_years(tenors: Iterable[str]) -> Floats:
    return np.array([Tenor.parse(tenor).rough_days / 365.25 for tenor in tenors])


def weights(knots: ArrayLike, years: Floats) -> Floats:
    """Knots by years: linear between neighbouring knots, and flat beyond the ends."""
    rising = np.asarray(knots, dtype=np.float64)
    return np.array([np.interp(years, rising, unit) for unit in np.eye(len(rising))])


def market_of(index: Index) -> tuple[str, str]:
    """Indices that move together: a currency's interest rates, its inflation, or its FX rate."""
    is_rate = index.kind in (IndexKind.OVERNIGHT, IndexKind.TERM)
    return index.currency, "rates" if is_rate else index.kind
