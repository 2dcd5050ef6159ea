"""A curve: discount factors, FX forwards or index levels, log-linear in time."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Protocol

import numpy as np

from pricing.dates.days import Floats, Ints, to_date, to_days


@dataclass(frozen=True, eq=False)
class Curve:
    """Beyond either end, the nearest segment's slope goes on.

    The last axis of `logs` runs over the nodes. Any axes before it are scenarios, which pass
    through every calculation by broadcasting: that is how slopes and ladders are found.
    """

    days: Ints
    logs: Floats
    # The first node is known (a discount factor of 1, or the latest fixing), not a pillar.
    anchored: bool = True

    @property
    def dates(self) -> tuple[date, ...]:
        """The pillars."""
        return tuple(map(to_date, self.days[int(self.anchored) :]))

    @property
    def discount_factors(self) -> Floats:
        """At the pillars. On an FX or inflation curve these are levels."""
        return np.exp(self.logs[..., int(self.anchored) :])

    def discount(self, dates: Any) -> Floats:
        """At a date, or at a sequence of them."""
        return np.exp(self.logs_at(to_days(dates)))

    def logs_at(self, days: Ints) -> Floats:
        if len(self.days) == 1:
            return self.logs.take(np.zeros_like(days), axis=-1)
        left = np.searchsorted(self.days[1:-1], days, side="right")
        slopes = np.diff(self.logs) / np.diff(self.days)
        return self.logs.take(left, axis=-1) + slopes.take(left, axis=-1) * (days - self.days[left])


class Curves(Protocol):
    """A market, or a market with some curves moved."""

    def curve(self, index: str) -> Curve: ...


@dataclass(frozen=True)
class Moved:
    """`others`, with these curves in place of theirs."""

    curves: dict[str, Curve]
    others: Curves

    def curve(self, index: str) -> Curve:
        return self.curves.get(index) or self.others.curve(index)
