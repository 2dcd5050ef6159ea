"""Stated shocks: the floor for indices with too little history, and the tenor-basis add-on."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from margin.rules.tenors import Floats, in_years, market_of, weights
from pricing import Index, Ladder

# Shares of the floor shock at these years. Each shape is applied upwards and downwards.
SHAPE_YEARS = (0, 2, 10, 30)
SHAPES = np.array(
    [
        [1, 1, 1, 1],  # Parallel.
        [-0.5, -0.25, 0.25, 0.5],  # Twist.
        [-0.25, 0.25, 0.25, -0.25],  # Bow.
    ]
)
BASIS_YEARS = (2, 5, 10, 30)


def floor_loss(ladders: Mapping[Index, Ladder], rate_bp: float, fx_bp: float) -> Floats | float:
    """Return each group's loss under each market's worst shape, with no offset between markets."""
    total: Floats | float = 0.0
    for (_, kind), deltas in _by_market(ladders, SHAPE_YEARS).items():
        worst = np.abs(deltas.sum(axis=0) @ SHAPES.T).max(axis=1)
        total = total + worst * (fx_bp if kind == "fx" else rate_bp)
    return total


def basis_add_on(ladders: Mapping[Index, Ladder], basis_bp: float) -> Floats | float:
    """Return each group's charge for risk that is hedged only by another index of its currency."""
    total: Floats | float = 0.0
    for (_, kind), deltas in _by_market(ladders, BASIS_YEARS).items():
        if kind == "rates":
            long, short = (np.maximum(side, 0).sum(axis=0) for side in (deltas, -deltas))
            total = total + np.minimum(long, short).sum(axis=1) * basis_bp
    return total


def _by_market(
    ladders: Mapping[Index, Ladder], knots: tuple[int, ...]
) -> dict[tuple[str, str], Floats]:
    """Each market's deltas by index, group and knot."""
    markets = defaultdict(list)
    for index, ladder in ladders.items():
        markets[market_of(index)].append(ladder.delta @ weights(knots, in_years(ladder.tenors)).T)
    return {market: np.array(deltas) for market, deltas in markets.items()}
