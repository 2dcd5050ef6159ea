"""Maturity buckets: how a tenor leans on the two nearest, for risk and for official quotes."""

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
    """Shares by bucket position, in proportion to days. Outside them, the nearest has all."""
    above = bisect_right(buckets, maturity)
    if above in (0, len(buckets)):
        return {max(above - 1, 0): Fraction(1)}
    below = above - 1
    far = Fraction((maturity - buckets[below]).days, (buckets[above] - buckets[below]).days)
    return {below: 1 - far, above: far}


def bucket_deltas(
    ladder: NDArray[np.float64], maturities: Sequence[date], buckets: Sequence[date]
) -> NDArray[np.float64]:
    """A ladder of accounts by tenor, gathered into accounts by bucket."""
    split = np.zeros((len(maturities), len(buckets)))
    for row, maturity in enumerate(maturities):
        for column, weight in weights(maturity, buckets).items():
            split[row, column] = weight
    return ladder @ split


def official_quotes(
    old_quotes: Mapping[date, Decimal], mids: Mapping[date, Decimal]
) -> dict[date, Decimal]:
    """The new index's par rates by maturity, from the first bucket on: old rate minus the mid."""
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
