"""Which quotes and fixings look like mistakes: those that jump, and those off their curve."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from clearing.rules.market_changes import figure, move
from pricing import tenor_length
from pricing.quotes.tenors import Dated, quote_tenor

# The tolerance holds for values up to this many days apart, and then grows as the root of time.
STEADY_DAYS = 31
# It holds for tenors up to this many times as long as their neighbour, and then grows as the log.
NEAR_TENORS = 3
# Added to each tenor, so that the shortest few count as near one another.
SHORT_END_DAYS = 7


class Seen(NamedTuple):
    """A value, and the date that it is for."""

    day: date
    value: Decimal


@dataclass(frozen=True)
class Tolerance:
    """How far a value may move: a difference for a rate, and a share of itself for a level."""

    size: Decimal
    is_level: bool

    def is_passed(self, old: Decimal, new: Decimal, days_apart: int = 0) -> bool:
        """Whether the move from `old` to `new` is too large for values so many days apart."""
        allowed = self.size * Decimal(math.sqrt(max(days_apart / STEADY_DAYS, 1)))
        return abs(new - old) > (allowed * old if self.is_level else allowed)

    def separates(self, old: Seen, new: Seen) -> bool:
        """Whether two dated values are too far apart."""
        return self.is_passed(old.value, new.value, abs((new.day - old.day).days))


def jump(series: Sequence[Seen], tolerance: Tolerance, accepted: Collection[Seen] = ()) -> str:
    """Say how the last value of a series moved too far from the one before, or return nothing.

    A return from a jump that nobody has accepted is no jump, so one slip gives one flag.
    """
    if len(series) < 2 or not tolerance.separates(last := series[-2], new := series[-1]):
        return ""
    if len(series) > 2 and last not in accepted:
        earlier = series[-3]
        if tolerance.separates(earlier, last) and not tolerance.separates(earlier, new):
            return ""
    return f"It moved {move(last.value, new.value, tolerance.is_level)} since {last.day}."


def contradicts(value: Decimal, other: Decimal, tolerance: Tolerance) -> bool:
    """Whether a fixing is belied by its index's shortest quote, or that quote by a fixing.

    Two rates may be far apart in earnest, so a rate is belied only if the other is about a hundred
    times as large, as when a fraction is given for a percentage.
    """
    is_a_hundredth = 70 * abs(value) <= abs(other) <= 140 * abs(value)
    return tolerance.is_passed(other, value) and (tolerance.is_level or is_a_hundredth)


class _Point(NamedTuple):
    days: float
    height: float  # A rate, or the log of a level.
    tenor: str


def out_of_line(quotes: Mapping[str, Decimal], day: date, tolerance: Tolerance) -> dict[str, str]:
    """Return, by tenor, why each of a curve's quotes is out of line with its neighbours.

    A quote between its two neighbours is in line, however steep or inverted the curve. Rates for
    dated periods are forward rates, so they are compared only with each other.
    """
    strips: dict[bool, list[_Point]] = {False: [], True: []}
    for tenor, value in quotes.items():
        is_forward = isinstance(quote_tenor(tenor), Dated) and not tolerance.is_level
        days = tenor_length(tenor, day).rough_days + SHORT_END_DAYS
        height = math.log(value) if tolerance.is_level else float(value)
        strips[is_forward].append(_Point(days, height, tenor))

    def quoted(point: _Point) -> str:
        return f"{point.tenor} at {figure(quotes[point.tenor], tolerance.is_level)}"

    return {
        stray.tenor: f"At {figure(quotes[stray.tenor], tolerance.is_level)}, it is out of line "
        f"with {' and '.join(map(quoted, sorted(neighbours)))}."
        for strip in strips.values()
        for stray, neighbours in _strays(sorted(strip), tolerance)
    }


def _strays(curve: list[_Point], tolerance: Tolerance) -> Iterator[tuple[_Point, Sequence[_Point]]]:
    """A stray makes its neighbours look odd too, so what bends the curve most goes first."""
    while len(curve) > 2:
        odd = [n for n in range(len(curve)) if _is_odd(curve, n, tolerance)]
        if not odd:
            return
        worst = min(odd, key=lambda n: _roughness(curve[:n] + curve[n + 1 :]))
        neighbours = _neighbours(curve, worst)
        yield curve.pop(worst), neighbours


def _neighbours(curve: Sequence[_Point], n: int) -> tuple[_Point, _Point]:
    """The points on either side or, at an end of the curve, the nearest and then the next."""
    if n == 0:
        return curve[1], curve[2]
    return curve[n - 1], curve[n + 1 if n + 1 < len(curve) else n - 2]


def _is_odd(curve: Sequence[_Point], n: int, tolerance: Tolerance) -> bool:
    point, (near, other) = curve[n], _neighbours(curve, n)
    is_end = n in (0, len(curve) - 1)
    bound = _extended(other, near, point.days, tolerance.is_level) if is_end else other.height
    low, high = sorted((near.height, bound))
    gap = min(abs(math.log(point.days / each.days, NEAR_TENORS)) for each in (near, other))
    beyond = max(low - point.height, point.height - high)
    return round(beyond - float(tolerance.size) * max(gap, 1), 12) > 0


def _extended(far: _Point, near: _Point, days: float, is_level: bool) -> float:
    """Where a curve's slope leads: a level's carry goes with time, and a rate's with its log."""
    start, end, wanted = (d if is_level else math.log(d) for d in (far.days, near.days, days))
    slope = (near.height - far.height) / (end - start) if end != start else 0
    return near.height + slope * (wanted - end)


def _roughness(curve: Sequence[_Point]) -> float:
    return sum(abs(right.height - left.height) for left, right in pairwise(curve))
