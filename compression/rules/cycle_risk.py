"""The measures that members set tolerances on: value, and delta by bucket."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from compression.rules.holdings import Integers
from margin.rules.tenors import in_years, weights
from pricing import Market, Portfolio, project

VALUE = "value"


def measures(
    portfolio: Portfolio, group: Integers, market: Market, buckets: Sequence[str]
) -> dict[str, NDArray[np.float64]]:
    """By group: `value`, then deltas named `5Y` for all indices and `USD-SOFR 5Y` for one.

    Each quoted tenor's delta is split between the two nearest buckets.
    """
    projection = project(portfolio, market)
    by_index = {
        index: ladder.delta @ weights(in_years(buckets), in_years(ladder.tenors, market.date)).T
        for (_, index), ladder in projection.ladders(group).items()
    }
    found = {VALUE: np.bincount(group, projection.present_values()).astype(float)}
    found |= zip(buckets, np.sum(list(by_index.values()), axis=0).T, strict=True)
    for index, deltas in by_index.items() if len(by_index) > 1 else ():
        found |= {f"{index} {bucket}": deltas[:, place] for place, bucket in enumerate(buckets)}
    return found


def tolerance_name(measure: str) -> str:
    """A bucket's tolerance holds for each index, and for all of them together."""
    return measure.rpartition(" ")[2]
