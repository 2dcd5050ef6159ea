"""Runs a layout once for each group of like records, and fills in the millions that share it.

A layout is a plain function that turns one record into XML or into a row of cells. A stencil calls
it with the record's layout fields as they are, and with a `Blank` in place of each other field that
is not empty. It keeps the result, and fills the blanks with each record's own text, escaped.

A stencil therefore gives what its layout would give for each record, or else fails: a layout that
slices, compares or formats a blank raises a TypeError.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise, repeat
from typing import Any

from reporting.rules.blank import Blank
from reporting.rules.iso20022 import BLANK_EDGE, as_text
from reporting.rules.trade_reports.columns import Records

Escape = Callable[[str], str]
Template = list[str | Blank]  # Finished texts, and the blanks that go between them.

SHAPES_KEPT = 4096
_NEEDS_QUOTES = re.compile('[,"\r\n]')


@dataclass(frozen=True, eq=False)
class Drawing:
    """What a layout gave for a record with blanks, and the template that is made of that."""

    laid_out: Any
    template: Template


class Stencil:
    """Called with a page of records, it yields each one's result.

    `template_of` cuts up what the layout gives, and `finish` joins a record's pieces of text.
    """

    def __init__(
        self,
        layout: Callable[[Any], Any],
        template_of: Callable[[Any], Template],
        escape: Escape,
        finish: Callable,
    ) -> None:
        @lru_cache(maxsize=SHAPES_KEPT)
        def draw(kind: Any, layout_values: tuple[Any, ...], given: tuple[bool, ...]) -> Drawing:
            blanks = (
                Blank(kind._fields[position], position) if is_given else ""
                for position, is_given in enumerate(given, start=len(layout_values))
            )
            laid_out = layout(kind(*layout_values, *blanks))
            return Drawing(laid_out, template_of(laid_out))

        # A page is checked after it is written, and may have more shapes than are kept.
        self.drawings: Callable[[Records], list[Drawing]] = lru_cache(maxsize=1)(
            lambda records: [draw(records.kind, *shape) for shape in records.shapes]
        )
        self._escape, self._finish = escape, finish

    def __call__(self, records: Records) -> Iterator[Any]:
        group_of, _, edges = records.groups
        results = []
        for drawing, (start, stop) in zip(self.drawings(records), pairwise(edges), strict=True):
            group = slice(start, stop)
            sources = (
                repeat(piece)
                if isinstance(piece, str)
                else _texts(piece, records, group, self._escape)
                for piece in drawing.template
            )
            results.append(map(self._finish, zip(*sources, strict=False)))
        # Each record in turn takes the next result of its group, which restores their order.
        return map(next, map(results.__getitem__, group_of))


def xml_stencil(layout: Callable[[Any], str]) -> Stencil:
    """Return a stencil for a layout that builds markup with `iso20022.tag`."""

    def template(markup: str) -> Template:
        pieces = markup.split(BLANK_EDGE)  # Markup and fields' positions, by turns.
        return [Blank("", int(piece)) if at % 2 else piece for at, piece in enumerate(pieces)]

    return Stencil(layout, template, as_text, "".join)


def row_stencil(layout: Callable[[Any], Iterable[str]]) -> Stencil:
    """Return a stencil that gives a layout's cells as a tuple. Whoever writes them escapes them."""
    return Stencil(layout, list, str, tuple)


def csv_stencil(layout: Callable[[Any], Iterable[str]], quote_all: bool = False) -> Stencil:
    """Return a stencil that gives a layout's cells as a line of CSV, as `csv_line` would."""
    escape = _doubling_quotes if quote_all else _quoting_if_needed
    return Stencil(layout, lambda cells: _csv_template(cells, quote_all), escape, "".join)


def csv_line(cells: Iterable[str], quote_all: bool = False) -> str:
    """Return cells as a line of CSV, quoting those that need it or else all of them."""
    return "".join(map(str, _csv_template(cells, quote_all)))


def _csv_template(cells: Iterable[str | Blank], quote_all: bool) -> Template:
    quote, escape = ('"', _doubling_quotes) if quote_all else ("", _quoting_if_needed)
    template: Template = []
    waiting: list[str] = []  # The cells since the last blank. An empty one stands for each blank.
    separator = f"{quote},{quote}"
    for cell in cells:
        if isinstance(cell, Blank):
            template += separator.join([*waiting, ""]), cell
            waiting = [""]
        else:
            waiting.append(cell and escape(cell))
    return [quote, *template, f"{separator.join(waiting)}{quote}\n"]


def _doubling_quotes(text: str) -> str:
    return text.replace('"', '""')


def _quoting_if_needed(text: str) -> str:
    return f'"{_doubling_quotes(text)}"' if _NEEDS_QUOTES.search(text) else text


def _texts(blank: Blank, records: Records, group: slice, escape: Escape) -> Iterable[str]:
    """Return the escaped text that fills a blank, for each record of a group."""
    match blank.parts:
        case [int(position)]:
            # Looking over a whole column at once is far quicker than escaping each text in it.
            special, texts = records.special_characters(position), records.grouped(position)[group]
            return map(escape, texts) if special and escape(special) != special else texts
    sources = (repeat(p) if isinstance(p, str) else records.grouped(p)[group] for p in blank.parts)
    return map(escape, map("".join, zip(*sources, strict=False)))
