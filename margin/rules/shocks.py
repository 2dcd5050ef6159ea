"""Stated shocks: the floor for a market with a short history, and the add-ons."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from margin.rules.tenors import Floats, weights

# Shares of the floor shock at these years. Each shape is applied upwards and downwards.
SHAPE_YEARS = (0, 2, 10, 30)
SHAPES = np.array(
    [
        [-0.5, -0.25, 0.25, 0.5],  # Twist.
        [-0.25, 0.25, 0.25, -0.25],  # Bow.
    ]
)
APART = 0.25  # The share of the shock by which any two tenors move apart.
BASIS_YEARS = (2, 5, 10, 30)
# A close-out is taken to last no more than this many horizons, however large the position.
MOST_HORIZONS = 4


class Held(NamedTuple):
    """Some pools' ladder to one index: `delta[pool, tenor]`, at tenors of these `years`."""

    years: tuple[float, ...]
    delta: Floats


def worst_shape(ladders: Sequence[Held]) -> Floats:
    """Return each pool's worst loss for a shock of one basis point to one market's indices.

    The curves twist, or bow, or move in parallel while the tenors held long part from those held
    short.
    """
    netting, shapes = _netting_and_shapes(tuple(ladder.years for ladder in ladders))
    net = np.concatenate([ladder.delta for ladder in ladders], axis=1) @ netting
    parallel = np.abs(net.sum(axis=1)) + APART * _hedged(net, axis=1)
    shaped = np.abs(net @ shapes)
    return np.maximum(parallel, shaped.max(axis=1))


def fading_floor(ladders: Sequence[Held], shares: Sequence[float]) -> Floats:
    """Return `worst_shape` where only a share of the floor is left to each index.

    The indices are shocked together for the share that all have left, and the younger ones without
    the older for the rest.
    """
    total, below = np.zeros(len(ladders[0].delta)), 0.0
    for level in sorted({share for share in shares if share}):
        young = [ladder for ladder, share in zip(ladders, shares, strict=True) if share >= level]
        total, below = total + (level - below) * worst_shape(young), level
    return total


def basis_risk(ladders: Sequence[Held]) -> Floats:
    """Return each pool's delta that is hedged only by another of one currency's rate indices."""
    buckets = np.array([each.delta @ _bucketing(each.years) for each in ladders])
    return _hedged(buckets, axis=0).sum(axis=1)


def concentration_add_on(margin: Floats, threshold: float) -> Floats:
    """Return the charge for a position whose margin is above the threshold.

    The time to close it out grows with its size, and the loss with the root of that time.
    """
    return margin * (np.sqrt(np.clip(margin / threshold, 1, MOST_HORIZONS)) - 1)


@lru_cache(maxsize=256)
def _netting_and_shapes(tenors: tuple[tuple[float, ...], ...]) -> tuple[Floats, Floats]:
    """Matrices from several ladders' tenors to their distinct lengths, and from those to shapes."""
    years, place = np.unique(np.concatenate(tenors).round(2), return_inverse=True)
    return np.eye(len(years))[place], (SHAPES @ weights(SHAPE_YEARS, years)).T


@lru_cache(maxsize=256)
def _bucketing(years: tuple[float, ...]) -> Floats:
    return weights(BASIS_YEARS, np.array(years)).T


def _hedged(deltas: Floats, axis: int) -> Floats:
    """The smaller of the long and the short total."""
    long, short = (np.maximum(side, 0).sum(axis=axis) for side in (deltas, -deltas))
    return np.minimum(long, short)
