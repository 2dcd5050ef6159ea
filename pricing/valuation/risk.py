"""Ladders: the change in value for one basis point on each quote."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pricing.coupons.amounts import Amounts
from pricing.curve_building.calibration import BUMP, Calibration
from pricing.curves import Curve, CurveOverlay, Curves
from pricing.dates.days import Floats, Ints
from pricing.discounting import Discounting
from pricing.layout.streams import Stream
from pricing.market import Market

_PER_BASIS_POINT = 1e-4 / (2 * BUMP)
# Tenors are bumped together while their arrays stay about this long.
_CHUNK = 500_000

Projected = Sequence[tuple[Stream, Amounts]]


@dataclass(frozen=True, eq=False)
class Ladder:
    """The change in value for a rise of one basis point in each of an index's quotes.

    `delta[g, t]` is the change for group number g when the quote at `tenors[t]` rises.
    """

    tenors: tuple[str, ...]
    delta: Floats


def discount_ladder(projected: Projected, market: Market, group: Ints, index: str) -> Ladder:
    """Return the risk to the self-discounted curve of `index`, with payments held fixed."""
    calibration = market.calibration(index, self_discounted=True)
    ladder = _empty(calibration, group)
    bumped = {calibration.index: calibration.bumped(market)}
    for stream, amounts in projected:
        discounting, _ = market.discounter(stream.currency, index)
        if discounting.index == calibration.index:
            in_index_currency = amounts.times(np.array(1 / discounting.exchange_rate(market)))
            change = partial(discounting_change, stream, in_index_currency, discounting)
            _add_to_ladder(ladder, group, stream, change, _chunks(bumped, market, stream))
    return ladder


def ladder_difference(projected: Projected, market: Market, group: Ints, index: str) -> Ladder:
    """The full ladder to the quotes of `index` if it were the discount index, less today's.

    It is in the index's currency: risk in any other is converted at today's exchange rate.
    """
    found = market.conventions.index(index)
    switched = replace(market, discounting={**market.discounting, found.currency: found.name})
    difference = _empty(switched.calibration(found.name), group)
    # Today's amounts serve both regimes. `ladders` projects afresh whatever the index can move,
    # and nothing else depends on which index discounts.
    for regime, sign in ((switched, 1), (market, -1)):
        for (currency, _), ladder in ladders(projected, regime, group, only=found.name).items():
            rate = market.exchange_rate(found.currency, currency)
            difference.delta[:] += sign * ladder.delta / rate
    return difference


def ladders(
    projected: Projected, market: Market, group: Ints, only: str | None = None
) -> dict[tuple[str, str], Ladder]:
    """Full risk by settlement currency and quoted index: to every index, or to `only` one."""
    result: dict[tuple[str, str], Ladder] = {}
    scenarios = BumpedCurves(market)
    for stream, amounts in projected:
        discounting, _ = market.discounter(stream.currency)
        projecting = [name for name in stream.indices if name in market.history.quoted]
        used = [*projecting, *discounting.indices]
        drivers = {driver for name in used for driver in scenarios.drivers(name)}
        for index in sorted(drivers & {only} if only else drivers):
            if (stream.currency, index) not in result:
                result[stream.currency, index] = _empty(market.calibration(index), group)
            moved = scenarios.moved(index, used)
            change = partial(discounting_change, stream, amounts, discounting)
            if moved.keys() & projecting:
                change = partial(full_change, stream, discounting)
            ladder = result[stream.currency, index]
            _add_to_ladder(ladder, group, stream, change, _chunks(moved, market, stream))
    return dict(sorted(result.items()))


class BumpedCurves:
    """Builds and keeps the curves that result when each quote of an index is bumped."""

    def __init__(self, market: Market) -> None:
        self._market = market
        self._curves: dict[tuple[str, str], Curve] = {}

    def drivers(self, name: str) -> tuple[str, ...]:
        """Return the indices whose quotes move the named curve: its own, and those it needs."""
        return (name, *self._market.calibration(name).depends_on)

    def moved(self, index: str, names: Sequence[str]) -> dict[str, Curve]:
        """Return those of the named curves that the quotes of `index` move, with each bumped."""
        return {name: self._curve(index, name) for name in names if index in self.drivers(name)}

    def _curve(self, index: str, name: str) -> Curve:
        if (index, name) not in self._curves:
            market, calibration = self._market, self._market.calibration(name)
            self._curves[index, name] = (
                calibration.bumped(market)
                if name == index
                else calibration.refitted(CurveOverlay({index: self._curve(index, index)}, market))
            )
        return self._curves[index, name]


def _empty(calibration: Calibration, group: Ints) -> Ladder:
    shape = (int(group.max(initial=-1)) + 1, len(calibration.tenors))
    return Ladder(tuple(map(str, calibration.tenors)), np.zeros(shape, order="F"))


def _chunks(
    moved: dict[str, Curve], market: Market, stream: Stream
) -> Iterator[tuple[range, Curves]]:
    """Yield a few tenors at a time with their bumped curves, to limit the size of the arrays."""
    tenors = range(next(iter(moved.values())).logs.shape[1])
    at_once = max(1, _CHUNK // (len(stream.payment) + len(stream.positions)))
    for start in tenors[::at_once]:
        some = slice(start, start + at_once)
        curves = {name: replace(curve, logs=curve.logs[:, some]) for name, curve in moved.items()}
        yield tenors[some], CurveOverlay(curves, market)


def _add_to_ladder(
    ladder: Ladder,
    group: Ints,
    stream: Stream,
    change: Callable[[Curves], Amounts],
    chunks: Iterator[tuple[range, Curves]],
) -> None:
    members = group[stream.positions]
    for tenors, curves in chunks:
        deltas = np.broadcast_to(stream.totals(change(curves)), (len(tenors), len(members)))
        for tenor, delta in zip(tenors, deltas, strict=True):
            np.add.at(ladder.delta[:, tenor], members, delta)


def discounting_change(
    stream: Stream, amounts: Amounts, discounting: Discounting, curves: Curves
) -> Amounts:
    """Return each period's change in value when only its discount factor moves."""

    def change(days: Ints) -> Floats:
        return central_difference(discounting.factors(curves, days))

    return amounts.times(stream.discount_factors(change))


def full_change(stream: Stream, discounting: Discounting, curves: Curves) -> Amounts:
    """Return each period's change in value when its amount is projected afresh too."""
    factors = stream.discount_factors(partial(discounting.factors, curves))
    values = stream.amounts(curves).times(factors)
    parts = (values.base, values.slope)
    return Amounts(*(None if part is None else central_difference(part) for part in parts))


def central_difference(values: Floats) -> Floats:
    """Turn values bumped up and down into a change for one basis point.

    Values that no bumped curve reached have no scenario axes, and do not change.
    """
    if values.ndim == 1:
        return np.zeros_like(values)
    return (values[0] - values[1]) * _PER_BASIS_POINT
