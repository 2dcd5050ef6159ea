"""A curve: discount factors, FX forwards or index levels, log-linear in time."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Protocol

import numpy as np

from pricing.dates.days import Floats, Ints, to_date, to_days


@dataclass(frozen=True, eq=False)
class Curve:
    """Discount factors, FX forwards or price levels, interpolated log-linearly between nodes.

    `days` are the nodes, as days since 1970, and `logs` are the logarithms of the values there.
    Beyond either end, the nearest segment's slope goes on. `Market.curve` builds one from quotes.

    The last axis of `logs` runs over the nodes. Any axes before it are scenarios, which pass
    through every calculation by broadcasting: that is how Jacobians and ladders are found.
    """

    days: Ints
    logs: Floats
    # The first node is known (a discount factor of 1, or the latest fixing), not a pillar.
    anchored: bool = True

    @property
    def dates(self) -> tuple[date, ...]:
        """The dates of the pillars, which are the nodes that quotes decide."""
        return tuple(map(to_date, self.days[int(self.anchored) :]))

    @property
    def discount_factors(self) -> Floats:
        """The curve's value at each pillar. On an FX or inflation curve these are levels."""
        return np.exp(self.logs[..., int(self.anchored) :])

    def discount(self, dates: Any) -> Floats:
        """Return the discount factor, or the level, at a date or at each of a sequence of dates."""
        return np.exp(self.logs_at(to_days(dates)))

    def logs_at(self, days: Ints) -> Floats:
        """Return the logarithm of the curve's value on each of these day numbers."""
        if len(self.days) == 1:
            return self.logs.take(np.zeros_like(days), axis=-1)
        left = np.searchsorted(self.days[1:-1], days, side="right")
        slopes = np.diff(self.logs) / np.diff(self.days)
        return self.logs.take(left, axis=-1) + slopes.take(left, axis=-1) * (days - self.days[left])


class Curves(Protocol):
    """A market, or a market with some curves moved."""

    def curve(self, index: str) -> Curve: ...


@dataclass(frozen=True)
class CurveOverlay:
    """A set of curves in which `curves` take the place of those of the same name in `others`."""

    curves: dict[str, Curve]
    others: Curves

    def curve(self, index: str) -> Curve:
        """Return the named index's curve, from the overlay if it has one."""
        return self.curves.get(index) or self.others.curve(index)
