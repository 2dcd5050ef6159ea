"""Contracts as the compression rules see them: parallel arrays of whole numbers."""

from dataclasses import dataclass, fields, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

NO_LIMIT = np.iinfo(np.int64).max


@dataclass(frozen=True)
class Holdings:
    account: Integers
    key: Integers  # the compression id
    notional: Integers  # cents, positive to receive fixed
    rate: Integers  # units of 1e-10
    linear: Mask  # whether cash flows are linear in the rate, so that rates may be blended
    step: Integers  # cents in the minor unit of the notional's currency
    floor: Integers  # the house's limits on a blended rate
    ceiling: Integers
    date_rules: Integers  # equal where late holidays would move the remaining dates alike

    def __len__(self) -> int:
        return len(self.account)

    def take(self, rows: Integers | Mask) -> "Holdings":
        return Holdings(*(getattr(self, field.name)[rows] for field in fields(self)))

    def within(self, pools: Integers) -> "Holdings":
        """The same contracts, kept apart by pool rather than by account."""
        return replace(self, account=pools)

    def coupons(self) -> NDArray[np.object_]:
        """Notional x rate as Python integers, since the product outgrows 64 bits."""
        return self.notional.astype(object) * self.rate.astype(object)


@dataclass(frozen=True)
class Groups:
    """Rows grouped by equal values in some columns. Groups are numbered in sorted order."""

    of: Integers  # each row's group
    order: Integers  # the rows, group by group
    starts: Integers  # where each group begins in `order`

    @classmethod
    def by(cls, *columns: NDArray[Any]) -> "Groups":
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
        return np.diff(self.starts, append=len(self.order))

    def sum(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.add.reduceat(values[self.order], self.starts)

    def min(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.minimum.reduceat(values[self.order], self.starts)

    def max(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.maximum.reduceat(values[self.order], self.starts)

    def lists(self, values: NDArray[Any]) -> list[list[Any]]:
        """Each group's values."""
        ordered = values[self.order].tolist()
        return [ordered[start:end] for start, end in pairwise([*self.starts.tolist(), None])]

    def rows(self, group: int) -> Integers:
        end = self.starts[group + 1] if group + 1 < len(self) else None
        return self.order[self.starts[group] : end]
