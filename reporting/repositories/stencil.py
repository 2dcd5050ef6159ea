"""Lay a record out once for each shape, and fill in the millions of records that share it.

A layout is a plain function of one record. A stencil calls it with a blank in place of each text
field and keeps the result, so the layout may test whether such a field is empty but not read it.
"""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from operator import itemgetter
from typing import Any

_BLANK = re.compile("\ue000([0-9]+)\ue001")
_SHAPES_KEPT = 4096


def text_stencil(layout: Callable[[Any], str], fixed: int) -> Callable[[Any], str]:
    """`layout`, faster. The first `fixed` fields may be read; the others must need no escaping."""
    fill = _stencil(lambda record: _BLANK.split(layout(record)), fixed, _alternating)
    return lambda record: "".join(fill(record))


def row_stencil(layout: Callable[[Any], Iterable[str]], fixed: int) -> Callable[[Any], tuple]:
    """The same for a layout that gives a row, each of whose cells holds at most one field."""
    return _stencil(layout, fixed, _cells)


def _stencil(layout: Callable, fixed: int, pieces: Callable) -> Callable[[Any], tuple]:
    @lru_cache(maxsize=_SHAPES_KEPT)
    def cut(kind: Any, head: tuple, given: tuple[bool, ...]) -> tuple[itemgetter, tuple]:
        blanks = [f"\ue000{at}\ue001" if g else "" for at, g in enumerate(given, start=fixed)]
        parts = pieces(layout(kind(*head, *blanks)))
        size = fixed + len(given)
        places = [part if isinstance(part, int) else size + at for at, part in enumerate(parts)]
        return itemgetter(*places), tuple(parts)

    def fill(record: tuple) -> tuple:
        pick, parts = cut(type(record), record[:fixed], tuple(map(bool, record[fixed:])))
        return pick(record + parts)

    return fill


def _alternating(parts: list[str]) -> list[str | int]:
    return [int(part) if at % 2 else part for at, part in enumerate(parts)]


def _cells(cells: Iterable[str]) -> list[str | int]:
    return [int(found[1]) if (found := _BLANK.fullmatch(cell)) else cell for cell in cells]
