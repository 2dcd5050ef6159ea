"""Lay a record out once for each shape, and fill in the millions of records that share it.

A layout is a plain function of one record. A record's first `fixed` fields may be read freely. A
stencil puts a blank in place of each other field and keeps the result, so the layout may test
whether such a field is empty but not read it, and its text must need no escaping.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cached_property, lru_cache
from itertools import repeat
from typing import Any, NamedTuple

_BLANK = re.compile("\ue000([0-9]+)\ue001")
_SHAPES_KEPT = 4096


class Alike(NamedTuple):
    """Records with the same fixed fields, and the same others empty."""

    places: list[int]
    columns: list[tuple[Any, ...]]


class Records(list[Any]):
    """Records of one type, sorted into shapes once for every stencil. Do not change them after."""

    def __init__(self, records: Iterable[Any], fixed: int) -> None:
        super().__init__(records)
        self.fixed = fixed

    @cached_property
    def shapes(self) -> list[Alike]:
        shapes: list[Alike] = []
        for places in _grouped(range(len(self)), [record[: self.fixed] for record in self]):
            alike = self._at(places)
            patchy = [map(bool, c) for c in alike.columns[self.fixed :] if any(c) and not all(c)]
            if patchy:
                shapes += map(self._at, _grouped(places, zip(*patchy, strict=True)))
            else:
                shapes.append(alike)
        return shapes

    @cached_property
    def shape_numbers(self) -> list[int]:
        numbers = [0] * len(self)
        for number, alike in enumerate(self.shapes):
            for place in alike.places:
                numbers[place] = number
        return numbers

    def count_empty(self, field: str) -> int:
        return sum(len(places) for places, _ in self.shapes if not getattr(self[places[0]], field))

    def _at(self, places: list[int]) -> Alike:
        return Alike(places, list(zip(*map(self.__getitem__, places), strict=True)))


Stencil = Callable[[Records], Iterator[Any]]  # Gives what its layout would, for each record.


def text_stencil(layout: Callable[[Any], str]) -> Stencil:
    return _stencil(lambda record: _alternating(_BLANK.split(layout(record))), "".join)


def row_stencil(layout: Callable[[Any], Iterable[str]]) -> Stencil:
    """For a layout that gives a row, each of whose cells holds at most one field."""
    return _stencil(lambda record: _cells(layout(record)), tuple)


def line_stencil(layout: Callable[[Any], Iterable[str]], quote: str = "") -> Stencil:
    """For a row as a line of CSV."""
    return text_stencil(lambda record: csv_line(layout(record), quote))


def csv_line(cells: Iterable[str], quote: str = "") -> str:
    """These cells are codes, dates and numbers, never users' text, so none needs escaping."""
    return ",".join(f"{quote}{cell}{quote}" for cell in cells) + "\n"


def _stencil(pieces: Callable[[Any], list[str | int]], finish: Callable) -> Stencil:
    """`pieces` gives a record's constant texts and, as numbers, the fields to go between them."""
    cut = lru_cache(maxsize=_SHAPES_KEPT)(pieces)

    def fill(records: Records) -> Iterator[Any]:
        filled = []
        for places, columns in records.shapes:
            parts = cut(_blanked(records[places[0]], records.fixed))
            sources = (repeat(p) if isinstance(p, str) else columns[p] for p in parts)
            filled.append(map(finish, zip(*sources, strict=False)))
        return map(next, map(filled.__getitem__, records.shape_numbers))

    return fill


def _blanked(record: Any, fixed: int) -> Any:
    blanks = (text and f"\ue000{at}\ue001" for at, text in enumerate(record[fixed:], start=fixed))
    return type(record)(*record[:fixed], *blanks)


def _grouped(places: Iterable[int], keys: Iterable[Hashable]) -> list[list[int]]:
    groups = defaultdict(list)
    for place, key in zip(places, keys, strict=True):
        groups[key].append(place)
    return list(groups.values())


def _alternating(parts: list[str]) -> list[str | int]:
    return [int(part) if at % 2 else part for at, part in enumerate(parts)]


def _cells(cells: Iterable[str]) -> list[str | int]:
    return [int(found[1]) if (found := _BLANK.fullmatch(cell)) else cell for cell in cells]
