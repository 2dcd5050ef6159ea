"""An exposure is all that margin needs to know about some contracts: ladders and convexity.

Exposures add up, so a book need not be valued again when a trade joins it. They are additive on
the market that they were measured on, and nearly so on one that has moved a little.
"""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from margin.rules.tenors import Floats, by_length, in_years
from pricing import Projection
from pricing.valuation.node_risk import ladders_from

Key = tuple[str, str]  # A settlement currency, and the name of an index.
_STORED = "<f8"


class Risk(NamedTuple):
    """The gain for one basis point at each point, on the last axis of `delta`."""

    points: tuple[Any, ...]
    delta: Floats


@dataclass(frozen=True, eq=False)
class Exposure:
    """A pool's risk. With no arguments it is that of no contracts.

    The points of `ladders` are quotes' tenors. Those of `nodes` are days along the curves, as in
    `pricing.valuation.node_risk`, and give the convexity.
    """

    ladders: Mapping[Key, Risk] = field(default_factory=dict)
    nodes: Mapping[Key, Risk] = field(default_factory=dict)

    def __add__(self, other: "Exposure") -> "Exposure":
        return Exposure(_added(self.ladders, other.ladders), _added(self.nodes, other.nodes))

    def __mul__(self, factor: float) -> "Exposure":
        parts = self.ladders, self.nodes
        return Exposure(*({k: Risk(p, d * factor) for k, (p, d) in r.items()} for r in parts))

    def __neg__(self) -> "Exposure":
        return self * -1

    @property
    def currencies(self) -> list[str]:
        """The settlement currencies in which there is risk, in order."""
        return sorted({currency for currency, _ in self.ladders})

    def only(self, currency: str) -> "Exposure":
        """Return the part that settles in one currency."""
        parts = self.ladders, self.nodes
        return Exposure(*({k: risk for k, risk in r.items() if k[0] == currency} for r in parts))

    def to_bytes(self) -> bytes:
        """Return the exposure exactly, for storage: a line of JSON, and then the figures."""
        parts = self.ladders, self.nodes
        layout = tuple(tuple((*key, risk.points) for key, risk in r.items()) for r in parts)
        figures = (risk.delta.astype(_STORED).tobytes() for r in parts for risk in r.values())
        return b"".join([_written(layout), b"\n", *figures])

    @classmethod
    def from_bytes(cls, stored: bytes | memoryview) -> "Exposure":
        """Return the exposure that `to_bytes` stored."""
        layout, _, rest = bytes(stored).partition(b"\n")
        figures = np.frombuffer(rest, _STORED)
        return cls(*({k: Risk(p, figures[at]) for k, p, at in part} for part in _read(layout)))


class Stack(NamedTuple):
    """Several exposures as arrays, in which each risk has a row for each of them."""

    ladders: dict[Key, Risk]
    nodes: dict[Key, Risk]

    def only(self, currency: str) -> "Stack":
        """Return the part that settles in one currency."""
        return Stack(*({k: risk for k, risk in r.items() if k[0] == currency} for r in self))


def exposures(projection: Projection, group: ArrayLike, count: int) -> list[Exposure]:
    """Return the exposure of each of `count` groups of the projection's contracts.

    `group` has each contract's group number, from zero.
    """
    market, at_nodes = projection.market, projection.node_risks(group)
    ladders: list[dict[Key, Risk]] = [{} for _ in range(count)]
    nodes: list[dict[Key, Risk]] = [{} for _ in range(count)]
    for key, ladder in ladders_from(at_nodes, market).items():
        _deal(ladders, key, by_length(ladder, market.date).tenors, ladder.delta)
    for key, risk in at_nodes.items():
        _deal(nodes, key, tuple(risk.days.tolist()), risk.delta)
    return list(map(Exposure, ladders, nodes))


def stacked(some: Sequence[Exposure]) -> Stack:
    """Return the exposures as arrays. One that lacks a risk has zeros there."""
    return Stack(_stacked([e.ladders for e in some]), _stacked([e.nodes for e in some]))


@lru_cache(maxsize=1024)
def years_of(tenors: tuple[str, ...]) -> tuple[float, ...]:
    """Return the length in years of each tenor of an exposure's ladder."""
    return tuple(in_years(tenors).tolist())


def _deal(groups: list[dict[Key, Risk]], key: Key, points: tuple[Any, ...], delta: Floats) -> None:
    for number in np.flatnonzero(delta.any(axis=1)).tolist():
        groups[number][key] = Risk(points, delta[number])


def _added(one: Mapping[Key, Risk], other: Mapping[Key, Risk]) -> dict[Key, Risk]:
    total = {**one, **other}
    for key in one.keys() & other.keys():
        if one[key].points == other[key].points:
            total[key] = Risk(one[key].points, one[key].delta + other[key].delta)
        else:
            points, both = _stacked([{key: one[key]}, {key: other[key]}])[key]
            total[key] = Risk(points, both.sum(axis=0))
    return dict(sorted(total.items()))


def _stacked(rows: Sequence[Mapping[Key, Risk]]) -> dict[Key, Risk]:
    by_key: dict[Key, list[tuple[int, Risk]]] = defaultdict(list)
    for row, risks in enumerate(rows):
        for key, risk in risks.items():
            by_key[key].append((row, risk))
    result = {}
    for key, held in sorted(by_key.items()):
        points = held[0][1].points
        if is_mixed := any(risk.points != points for _, risk in held):
            points = tuple(dict.fromkeys(point for _, risk in held for point in risk.points))
        delta = np.zeros((len(rows), len(points)))
        for row, risk in held:
            if is_mixed:
                np.add.at(delta[row], list(map(points.index, risk.points)), risk.delta)
            else:
                delta[row] = risk.delta
        result[key] = Risk(points, delta)
    return result


@lru_cache(maxsize=256)
def _written(layout: tuple[Any, ...]) -> bytes:
    return json.dumps(layout, separators=(",", ":")).encode()


@lru_cache(maxsize=256)
def _read(layout: bytes) -> list[list[tuple[Key, tuple[Any, ...], slice]]]:
    parts: list[list[tuple[Key, tuple[Any, ...], slice]]] = []
    start = 0
    for part in json.loads(layout):
        parts.append([])
        for currency, name, points in part:
            parts[-1].append(((currency, name), tuple(points), slice(start, start + len(points))))
            start += len(points)
    return parts
