"""Array idioms that stand in for loops over contracts and periods."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pricing.dates.days import Floats, Ints, Mask


def distinct(values: Ints) -> tuple[Ints, Ints]:
    """Return the sorted distinct values, and each value's place among them.

    This is `np.unique` with its inverse, but it needs no sort when the values lie close together.
    """
    if len(values) == 0 or int(values.max()) - int(values.min()) > 8 * len(values):
        return np.unique(values, return_inverse=True)
    least = values.min()
    offsets = values - least
    present = np.zeros(offsets.max() + 1, dtype=bool)
    present[offsets] = True
    return np.flatnonzero(present) + least, (np.cumsum(present) - 1)[offsets]


def scatter(size: int, *parts: tuple[Ints, Floats]) -> Floats:
    """Assemble an array of `size` rows from parts, each a pair of row numbers and values.

    Rows are on the last axis, and any that no part names are zero. Scenario axes broadcast.
    """
    scenarios = np.broadcast_shapes(*(values.shape[:-1] for _, values in parts))
    result = np.zeros((*scenarios, size))
    for rows, values in parts:
        result[..., rows] = values
    return result


@dataclass(frozen=True)
class Spans:
    """Many ranges of rows in one table: span i runs from `start[i]` to just before `stop[i]`.

    The table has `size` rows. Spans may overlap, which is how contracts share periods.
    """

    start: Ints
    stop: Ints
    size: int

    @classmethod
    def consecutive(cls, lengths: Ints) -> "Spans":
        """Lay spans of these lengths end to end, so that they fill a table."""
        stop = np.cumsum(lengths)
        return cls(stop - lengths, stop, int(lengths.sum()))

    @property
    def lengths(self) -> Ints:
        """The number of rows in each span."""
        return self.stop - self.start

    def take(self, which: Ints) -> "Spans":
        """Return the spans with these numbers, in this order."""
        return Spans(self.start[which], self.stop[which], self.size)

    def rows(self) -> tuple[Ints, Ints]:
        """List every row of every span, as an array of span numbers and an array of rows."""
        lengths = self.lengths
        span = np.repeat(np.arange(len(lengths)), lengths)
        return span, np.arange(len(span)) + (self.stop - np.cumsum(lengths))[span]

    def covered(self) -> Mask:
        """Return, for each row of the table, whether any span includes it."""
        opened = np.bincount(self.start, minlength=self.size + 1)
        return np.cumsum(opened - np.bincount(self.stop, minlength=self.size + 1))[:-1] > 0

    def within(self, kept: Mask) -> "Spans":
        """Renumber the spans for a table from which the rows that are not `kept` are removed."""
        before = np.concatenate(([0], np.cumsum(kept)))
        return Spans(before[self.start], before[self.stop], int(before[-1]))

    def sums(self, values: NDArray[Any]) -> NDArray[Any]:
        """Each span's total along the last axis.

        A total depends on that span's rows alone, to the last bit. Differences of running totals
        would let one contract's cents depend on which others were valued with it.
        """
        padded = np.concatenate((values, np.zeros((*values.shape[:-1], 1), values.dtype)), axis=-1)
        bounds, which = self._plan
        totals = padded if bounds is None else np.add.reduceat(padded, bounds, axis=-1)
        return totals.take(which, axis=-1)

    @cached_property
    def _plan(self) -> tuple[Ints | None, Ints]:
        """The bounds to give `np.add.reduceat`, and where each span's total is in its result.

        Equal spans are summed once. An empty span points at the zero that `sums` appends. There are
        no bounds if no span has more than one row, since nothing then needs adding.
        """
        empty = self.start == self.stop
        start = np.where(empty, self.size, self.start)
        if self.lengths.max(initial=0) <= 1:
            return None, start
        key = start * (self.size + 1) + np.where(empty, self.size, self.stop)
        keys, which = np.unique(key, return_inverse=True)
        return np.column_stack(np.divmod(keys, self.size + 1)).ravel(), 2 * which


def span_totals(parts: Sequence[Spans], values: NDArray[Any], which: Ints) -> NDArray[Any]:
    """Add up a value for each period into a total for each contract.

    Contract i has the rows in span number `which[i]` of each of `parts`.
    """
    return reduce(np.add, (spans.sums(values) for spans in parts)).take(which, axis=-1)
