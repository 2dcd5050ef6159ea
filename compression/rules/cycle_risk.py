"""The measures that members set tolerances on: value, and delta by bucket."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from compression.rules.grouping import Integers
from margin.rules.tenors import in_years, weights
from pricing import Market, Portfolio, project

VALUE = "value"


def measures(
    portfolio: Portfolio, group: Integers, market: Market, buckets: Sequence[str]
) -> dict[str, NDArray[np.float64]]:
    """Give each measure of risk by name, as an array with a place for each group of contracts.

    `group` numbers each contract's group. The measures are `value`, a delta such as `5Y` for each
    bucket over all indices and, if there are several indices, one such as `USD-SOFR 5Y` for each.
    Each quoted tenor's delta is split between the two nearest buckets.
    """
    projection = project(portfolio, market)
    by_index = {
        index: ladder.delta @ weights(in_years(buckets), in_years(ladder.tenors, market.date)).T
        for (_, index), ladder in projection.ladders(group).items()
    }
    found = {VALUE: np.bincount(group, projection.present_values()).astype(float)}
    found |= zip(buckets, np.sum(list(by_index.values()), axis=0).T, strict=True)
    if len(by_index) > 1:
        for index, deltas in by_index.items():
            found |= zip((f"{index} {bucket}" for bucket in buckets), deltas.T, strict=True)
    return found


def tolerance_name(measure: str) -> str:
    """Give the name of the tolerance that limits a measure: `5Y` for `5Y` and for `USD-SOFR 5Y`."""
    return measure.rpartition(" ")[2]
