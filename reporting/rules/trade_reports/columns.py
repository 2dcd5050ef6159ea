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

_PUNCTUATION = '&<>,"'  # All that CSV or XML escapes in printable ASCII.


def column(values: Iterable[Any]) -> Column:
    """Return an array that holds the values as Python objects, even if they are tuples."""
    return np.fromiter(values, object)


class Lookup:
    """A function's result for each of many values. It is called once for each distinct value.

    The values are an array of 64-bit numbers or dates. Each method returns an array as long.
    """

    def __init__(self, function: Callable[[Any], Any], values: NDArray[Any]) -> None:
        found, self._which = distinct(values.view(np.int64))
        self._results = list(map(function, found.view(values.dtype).tolist()))

    def __getitem__(self, attribute: str) -> Column:
        """Return an attribute of each result. A dotted name reaches further in."""
        return self.mapped(attrgetter(attribute))

    def results(self) -> Column:
        """Return the results themselves."""
        return column(self._results)[self._which]

    def fields(self, *attributes: str) -> dict[str, Column]:
        """Return a column for each of several attributes, by name."""
        return {name: self[name] for name in attributes}

    def mask(self, attribute: str) -> Mask:
        """Return whether an attribute of each result is true."""
        return np.fromiter(map(attrgetter(attribute), self._results), bool)[self._which]

    def mapped(self, function: Callable[[Any], Any]) -> Column:
        """Return a further function of each result."""
        return column(map(function, self._results))[self._which]


def each(function: Callable[[Any], Any], values: NDArray[Any]) -> Column:
    """Return a function of each value, calling it once for each distinct one."""
    return Lookup(function, values).results()


class LayoutGroups(NamedTuple):
    """Records, grouped so that one layout serves a whole group.

    Two records are in one group if their layout fields are equal and the same other fields are
    empty. With records in groups 0, 1 and 0, `order` is [0, 2, 1] and `edges` is [0, 2, 3].
    """

    group_of: list[int]  # Each record's group. They are numbered from 0, as they first appear.
    order: NDArray[np.intp]  # The records' positions, sorted by group.
    edges: list[int]  # Where in `order` each group starts, and where the last one ends.


class Records:
    """Named tuples of one kind, held as columns. A field with no column takes its default.

    The first `layout_fields` fields may decide how a record is laid out. The rest are text, which
    a layout only places.
    """

    def __init__(self, kind: Any, layout_fields: int, columns: Mapping[str, NDArray[Any]]) -> None:
        self.kind, self.layout_fields = kind, layout_fields
        size = len(next(iter(columns.values())))
        lacking = kind._field_defaults.keys() - columns.keys()
        whole = {name: column([kind._field_defaults[name]]).repeat(size) for name in lacking}
        whole |= columns
        self.columns = {name: whole[name].astype(object, copy=False) for name in kind._fields}
        self._grouped: dict[int, list[str]] = {}
        self._special: dict[int, str] = {}

    @classmethod
    def of(cls, kind: Any, layout_fields: int, records: Sequence[Any]) -> Self:
        """Turn a list of named tuples into columns."""
        columns = {name: column(map(attrgetter(name), records)) for name in kind._fields}
        return cls(kind, layout_fields, columns)

    def __len__(self) -> int:
        return len(self.columns[self.kind._fields[0]])

    def __iter__(self) -> Iterator[Any]:
        rows = zip(*(values.tolist() for values in self.columns.values()), strict=True)
        return map(tuple.__new__, repeat(self.kind), rows)

    def __getitem__(self, place: int) -> Any:
        return self.kind(*(values[place] for values in self.columns.values()))

    def only(self, chosen: Mask) -> "Records":
        """Return the chosen records, in the same order."""
        if chosen.all():
            return self
        columns = {name: values[chosen] for name, values in self.columns.items()}
        return Records(self.kind, self.layout_fields, columns)

    def amended(self, chosen: Mask, change: Callable[[Any], Any]) -> "Records":
        """Return all the records, with each chosen one replaced by what `change` makes of it."""
        if not chosen.any():
            return self
        changed = Records.of(self.kind, self.layout_fields, list(map(change, self.only(chosen))))
        columns = {name: values.copy() for name, values in self.columns.items()}
        for name, values in columns.items():
            values[chosen] = changed.columns[name]
        return Records(self.kind, self.layout_fields, columns)

    def count_empty(self, field: str) -> int:
        """Return the number of records that have nothing in the field."""
        return len(self) - int(np.count_nonzero(self.columns[field]))

    @cached_property
    def groups(self) -> LayoutGroups:
        """Which records can share a layout."""
        columns = list(self.columns.values())
        keys = [values.tolist() for values in columns[: self.layout_fields]]
        keys[1:] = [key for key in keys[1:] if _varies(key)]  # The others would only cost time.
        for values in columns[self.layout_fields :]:
            if 0 < np.count_nonzero(values) < len(values):
                keys.append(values.astype(bool).tolist())
        numbering: dict[Hashable, int] = defaultdict(count().__next__)
        group_of = list(map(numbering.__getitem__, zip(*keys, strict=True)))
        numbers = np.array(group_of, np.intp)
        edges = [0, *np.bincount(numbers).cumsum().tolist()]
        return LayoutGroups(group_of, np.argsort(numbers, kind="stable"), edges)

    @cached_property
    def shapes(self) -> list[tuple[tuple[Any, ...], tuple[bool, ...]]]:
        """For each group, its layout fields and whether each other field is filled in."""
        _, order, edges = self.groups
        firsts = order[edges[:-1]]
        rows = zip(*(values[firsts].tolist() for values in self.columns.values()), strict=True)
        split = self.layout_fields
        return [(row[:split], tuple(map(bool, row[split:]))) for row in rows]

    def grouped(self, position: int) -> list[str]:
        """Return the texts of the field at a position, in the order of `groups.order`."""
        if position not in self._grouped:
            values = self.columns[self.kind._fields[position]]
            self._grouped[position] = values[self.groups.order].tolist()
        return self._grouped[position]

    def special_characters(self, position: int) -> str:
        """Return the characters in a field, of any record, that CSV or XML may have to escape."""
        if position not in self._special:
            text = "".join(self.grouped(position))
            # As signed bytes, control characters and all that is not ASCII come below a space.
            lowest = np.frombuffer(f"{text} ".encode(), np.int8).min()
            found = set(text) if lowest < ord(" ") else filter(text.__contains__, _PUNCTUATION)
            self._special[position] = "".join(found)
        return self._special[position]


def _varies(values: list[Any]) -> bool:
    return bool(values) and (values[0] != values[-1] or values.count(values[0]) < len(values))
