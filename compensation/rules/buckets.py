"""Maturity buckets: how a tenor is split between the two nearest, for risk and official quotes."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from auctions.rules.prices import BASIS_POINT
from clearing.rules.money import round_rate


def weights(maturity: date, buckets: Sequence[date]) -> dict[int, Fraction]:
    """Split a maturity between the buckets on either side of it, in proportion to days.

    `buckets` holds their maturities in order, and the result is keyed by position in it. A maturity
    outside them all goes wholly to the nearest.
    """
    above = bisect_right(buckets, maturity)
    if above in (0, len(buckets)):
        return {max(above - 1, 0): Fraction(1)}
    below = above - 1
    far = Fraction((maturity - buckets[below]).days, (buckets[above] - buckets[below]).days)
    return {below: 1 - far, above: far}


def bucket_deltas(
    ladder: NDArray[np.float64], maturities: Sequence[date], buckets: Sequence[date]
) -> NDArray[np.float64]:
    """Gather a ladder, with a row for each account and a column for each maturity, into buckets."""
    split = np.zeros((len(maturities), len(buckets)))
    for row, maturity in enumerate(maturities):
        for column, weight in weights(maturity, buckets).items():
            split[row, column] = weight
    return ladder @ split


def official_quotes(
    old_quotes: Mapping[date, Decimal], mids: Mapping[date, Decimal]
) -> dict[date, Decimal]:
    """Return the new index's par rates by maturity: the old index's, less the interpolated mid.

    `mids` is in basis points, by each bucket's maturity. Maturities before the first are left out.
    """
    buckets = sorted(mids)
    spreads = [Fraction(mids[bucket] * BASIS_POINT) for bucket in buckets]
    return {
        maturity: round_rate(
            Fraction(rate)
            - sum(spreads[at] * weight for at, weight in weights(maturity, buckets).items())
        )
        for maturity, rate in old_quotes.items()
        if maturity >= buckets[0]
    }
