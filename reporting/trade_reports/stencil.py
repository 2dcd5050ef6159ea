"""Lay a record out once for each shape, and fill in the millions of records that share it.

A layout is a plain function of one record. A record's first `fixed` fields may be read freely. A
stencil puts a blank in place of each other field and keeps the result, so the layout may test
whether such a field is empty but not read it, and its text must need no escaping.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache
from itertools import pairwise, repeat
from typing import Any

from reporting.trade_reports.columns import Records

_BLANK = re.compile("\ue000([0-9]+)\ue001")
_SHAPES_KEPT = 4096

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
        numbers, order, edges = records.shapes
        columns = list(records.columns.values())
        by_shape = cache(lambda field: columns[field][order].tolist())
        filled = []
        for start, stop in pairwise(edges):
            parts = cut(_blanked(records[order[start]], records.fixed))
            sources = (repeat(p) if isinstance(p, str) else by_shape(p)[start:stop] for p in parts)
            filled.append(map(finish, zip(*sources, strict=False)))
        return map(next, map(filled.__getitem__, numbers))

    return fill


def _blanked(record: Any, fixed: int) -> Any:
    blanks = (text and f"\ue000{at}\ue001" for at, text in enumerate(record[fixed:], start=fixed))
    return type(record)(*record[:fixed], *blanks)


def _alternating(parts: list[str]) -> list[str | int]:
    return [int(part) if at % 2 else part for at, part in enumerate(parts)]


def _cells(cells: Iterable[str]) -> list[str | int]:
    return [int(found[1]) if (found := _BLANK.fullmatch(cell)) else cell for cell in cells]
