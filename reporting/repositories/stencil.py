"""Lay a record out once for each shape, and fill in the millions of records that share it.

A layout is a plain function of one record. A stencil calls it with a blank in place of each text
field and keeps the result, so the layout may test whether such a field is empty but not read it.
"""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import count
from operator import itemgetter, truth
from typing import Any

_BLANK = re.compile("\ue000([0-9]+)\ue001")
_SHAPES_KEPT = 4096


def text_stencil(layout: Callable[[Any], str], fixed: int) -> Callable[[Any], str]:
    """`layout`, faster. The first `fixed` fields may be read; the others must need no escaping."""
    return _stencil(lambda record: _alternating(_BLANK.split(layout(record))), fixed, "".join)


def row_stencil(layout: Callable[[Any], Iterable[str]], fixed: int) -> Callable[[Any], tuple]:
    """The same for a layout that gives a row, each of whose cells holds at most one field."""
    return _stencil(lambda record: _cells(layout(record)), fixed, tuple)


def line_stencil(
    layout: Callable[[Any], Iterable[str]], fixed: int, quote: str = ""
) -> Callable[[Any], str]:
    """The same for a row as a line of CSV."""
    return text_stencil(lambda record: csv_line(layout(record), quote), fixed)


def csv_line(cells: Iterable[str], quote: str = "") -> str:
    """These cells are codes, dates and numbers, never users' text, so none needs escaping."""
    return ",".join(f"{quote}{cell}{quote}" for cell in cells) + "\n"


def _stencil(pieces: Callable, fixed: int, finish: Callable) -> Callable[[Any], Any]:
    """`pieces` gives a record's constant texts and, as numbers, the fields to go between them."""

    @lru_cache(maxsize=_SHAPES_KEPT)
    def cut(kind: Any, head: tuple, given: bytes) -> tuple[itemgetter, tuple]:
        blanks = [f"\ue000{at}\ue001" if given[at] else "" for at in range(fixed, len(given))]
        parts = pieces(kind(*head, *blanks))
        texts = tuple(part for part in parts if isinstance(part, str))
        following = count(len(given))
        return itemgetter(*(next(following) if isinstance(p, str) else p for p in parts)), texts

    def fill(record: tuple) -> Any:
        pick, texts = cut(type(record), record[:fixed], bytes(map(truth, record)))
        return finish(pick(record + texts))

    return fill


def _alternating(parts: list[str]) -> list[str | int]:
    return [int(part) if at % 2 else part for at, part in enumerate(parts)]


def _cells(cells: Iterable[str]) -> list[str | int]:
    return [int(found[1]) if (found := _BLANK.fullmatch(cell)) else cell for cell in cells]
