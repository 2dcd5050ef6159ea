"""Groups the rows of parallel arrays, and aggregates by group, with no Python loop over rows."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Groups:
    """Rows grouped by equal values in some columns. Groups are numbered in sorted order.

    `sum`, `min` and `max` take an array with a value for each row, and give one for each group.
    """

    of: Integers  # each row's group
    order: Integers  # the rows, group by group
    starts: Integers  # where each group begins in `order`

    @classmethod
    def by(cls, *columns: NDArray[Any]) -> "Groups":
        """Group the rows that are equal in all of these columns."""
        order = np.lexsort(columns[::-1])
        begins = np.zeros(len(order), bool)
        begins[:1] = True
        for column in columns:
            ordered = column[order]
            begins[1:] |= ordered[1:] != ordered[:-1]
        of = np.empty(len(order), np.int64)
        of[order] = np.cumsum(begins) - 1
        return cls(of, order, np.flatnonzero(begins))

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def first(self) -> Integers:
        """Each group's earliest row."""
        return self.order[self.starts]

    @property
    def sizes(self) -> Integers:
        """The number of rows in each group."""
        return np.diff(self.starts, append=len(self.order))

    def sum(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.add.reduceat(values[self.order], self.starts)

    def min(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.minimum.reduceat(values[self.order], self.starts)

    def max(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.maximum.reduceat(values[self.order], self.starts)

    def lists(self, values: NDArray[Any]) -> list[list[Any]]:
        """Give a list of each group's values."""
        ordered = values[self.order].tolist()
        return [ordered[start:end] for start, end in pairwise([*self.starts.tolist(), None])]

    def rows(self, group: int) -> Integers:
        """Give the rows of one group, in their original order."""
        end = self.starts[group + 1] if group + 1 < len(self) else None
        return self.order[self.starts[group] : end]
