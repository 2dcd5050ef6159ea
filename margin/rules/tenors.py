"""Puts tenors on one scale of years, and interpolates between them."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pricing import Index, IndexKind, Ladder, Tenor, tenor_length

Floats = NDArray[np.float64]
MarketKey = tuple[str, str]  # A currency, and "rates", "inflation" or "fx".


def in_years(tenors: Iterable[str], day: date | None = None) -> Floats:
    """Return each tenor's length in years.

    A quote's tenor may be a date, so for those give the `day` on which they were quoted.
    """
    lengths = (tenor_length(tenor, day) if day else Tenor.parse(tenor) for tenor in tenors)
    return np.array([length.rough_days / 365.25 for length in lengths])


def by_length(ladder: Ladder, day: date) -> Ladder:
    """Return a ladder of `day`, with each dated tenor named by how far ahead it ends."""
    return replace(ladder, tenors=tuple(str(tenor_length(t, day)) for t in ladder.tenors))


def weights(knots: ArrayLike, years: Floats) -> Floats:
    """Return the weights that interpolate from the knots to the years, with a row for each knot.

    They are linear between neighbouring knots, and flat beyond the ends.
    """
    rising = np.asarray(knots, dtype=np.float64)
    places = np.arange(len(rising))
    return np.maximum(0, 1 - np.abs(np.interp(years, rising, places) - places[:, None]))


def market_of(index: Index) -> MarketKey:
    """Return a key shared by indices that move together: a currency's rates, inflation or FX."""
    is_rate = index.kind in (IndexKind.OVERNIGHT, IndexKind.TERM)
    return index.currency, "rates" if is_rate else index.kind
