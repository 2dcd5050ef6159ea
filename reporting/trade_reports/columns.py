"""Makes a night's millions of records a column at a time, and what they share only once."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import count, repeat
from operator import attrgetter
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from pricing.arrays import distinct

Column = NDArray[np.object_]
Mask = NDArray[np.bool_]


def column(values: Iterable[Any]) -> Column:
    return np.fromiter(values, object)


class Shared:
    """A function of each of many values, called once for each distinct one."""

    def __init__(self, function: Callable[[Any], Any], values: NDArray[Any]) -> None:
        found, self._which = distinct(values.view(np.int64))
        self._results = list(map(function, found.view(values.dtype).tolist()))

    def __getitem__(self, attribute: str) -> Column:
        return self.through(attrgetter(attribute))

    def itself(self) -> Column:
        return column(self._results)[self._which]

    def fields(self, *attributes: str) -> dict[str, Column]:
        return {name: self[name] for name in attributes}

    def flags(self, attribute: str) -> Mask:
        return np.fromiter(map(attrgetter(attribute), self._results), bool)[self._which]

    def through(self, function: Callable[[Any], Any]) -> Column:
        return column(map(function, self._results))[self._which]


def each(function: Callable[[Any], Any], values: NDArray[Any]) -> Column:
    return Shared(function, values).itself()


class Shapes(NamedTuple):
    """Records are of one shape if their fixed fields are equal and the same others are empty."""

    numbers: list[int]  # Each record's shape.
    order: NDArray[np.intp]  # The records, shape by shape.
    edges: list[int]  # Where in `order` each shape starts, and where the last ends.


class Records:
    """Named tuples of one kind, held as columns. A field with no column takes its default.

    The first `fixed` fields are those that decide a record's layout.
    """

    def __init__(self, kind: Any, fixed: int, columns: Mapping[str, NDArray[Any]]) -> None:
        self.kind, self.fixed = kind, fixed
        size = len(next(iter(columns.values())))
        lacking = kind._field_defaults.keys() - columns.keys()
        whole = {name: column([kind._field_defaults[name]]).repeat(size) for name in lacking}
        whole |= columns
        self.columns = {name: whole[name].astype(object, copy=False) for name in kind._fields}

    @classmethod
    def of(cls, kind: Any, fixed: int, records: Sequence[Any]) -> Self:
        return cls(kind, fixed, {n: column(map(attrgetter(n), records)) for n in kind._fields})

    def __len__(self) -> int:
        return len(self.columns[self.kind._fields[0]])

    def __iter__(self) -> Iterator[Any]:
        rows = zip(*(values.tolist() for values in self.columns.values()), strict=True)
        return map(tuple.__new__, repeat(self.kind), rows)

    def __getitem__(self, place: int) -> Any:
        return self.kind(*(values[place] for values in self.columns.values()))

    def only(self, chosen: Mask) -> "Records":
        return Records(self.kind, self.fixed, {n: c[chosen] for n, c in self.columns.items()})

    def amended(self, chosen: Mask, change: Callable[[Any], Any]) -> "Records":
        """With each chosen record replaced by `change` of it."""
        if not chosen.any():
            return self
        changed = Records.of(self.kind, self.fixed, list(map(change, self.only(chosen))))
        columns = {name: values.copy() for name, values in self.columns.items()}
        for name, values in columns.items():
            values[chosen] = changed.columns[name]
        return Records(self.kind, self.fixed, columns)

    def count_empty(self, field: str) -> int:
        return len(self) - int(np.count_nonzero(self.columns[field]))

    @cached_property
    def shapes(self) -> Shapes:
        columns = list(self.columns.values())
        keys = [values.tolist() for values in columns[: self.fixed]]
        for values in columns[self.fixed :]:
            if 0 < np.count_nonzero(values) < len(values):
                keys.append(values.astype(bool).tolist())
        numbering: dict[Hashable, int] = defaultdict(count().__next__)
        numbers = list(map(numbering.__getitem__, zip(*keys, strict=True)))
        array = np.array(numbers, np.intp)
        edges = [0, *np.bincount(array).cumsum().tolist()]
        return Shapes(numbers, np.argsort(array, kind="stable"), edges)
