"""Runs a layout once for each group of like records, and fills in the millions that share it.

A layout is a plain function that turns one record into XML or into a row of cells. A stencil calls
it with the record's layout fields as they are, and with a `Blank` in place of each other field that
is not empty. It keeps the result, and fills the blanks with each record's own text, escaped.

A stencil therefore gives what its layout would give for each record, or else fails: a layout that
slices, compares or formats a blank raises a TypeError.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import pairwise, repeat
from typing import Any

from reporting.rules.blank import Blank
from reporting.rules.iso20022 import BLANK_EDGE, as_text
from reporting.rules.trade_reports.columns import Records

Stencil = Callable[[Records], Iterator[Any]]
Escape = Callable[[str], str]
Template = list[str | Blank]  # Finished texts, and the blanks that go between them.

_TEMPLATES_KEPT = 4096
_NEEDS_QUOTES = re.compile('[,"\r\n]')


def xml_stencil(layout: Callable[[Any], str]) -> Stencil:
    """Return a stencil for a layout that builds markup with `iso20022.tag`."""

    def template(record: Any) -> Template:
        pieces = layout(record).split(BLANK_EDGE)  # Markup and fields' positions, by turns.
        return [Blank("", int(piece)) if at % 2 else piece for at, piece in enumerate(pieces)]

    return _stencil(template, as_text, "".join)


def row_stencil(layout: Callable[[Any], Iterable[str]]) -> Stencil:
    """Return a stencil that gives a layout's cells as a tuple. Whoever writes them escapes them."""
    return _stencil(lambda record: list(layout(record)), str, tuple)


def csv_stencil(layout: Callable[[Any], Iterable[str]], quote_all: bool = False) -> Stencil:
    """Return a stencil that gives a layout's cells as a line of CSV, as `csv_line` would."""
    escape = _doubling_quotes if quote_all else _quoting_if_needed
    return _stencil(lambda record: _csv_template(layout(record), quote_all), escape, "".join)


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


def _stencil(template_of: Callable[[Any], Template], escape: Escape, finish: Callable) -> Stencil:
    """`finish` makes a record's result out of its pieces of text."""

    @lru_cache(maxsize=_TEMPLATES_KEPT)
    def template(kind: Any, layout_values: tuple[Any, ...], given: tuple[bool, ...]) -> Template:
        blanks = (
            Blank(kind._fields[position], position) if is_given else ""
            for position, is_given in enumerate(given, start=len(layout_values))
        )
        return template_of(kind(*layout_values, *blanks))

    def fill(records: Records) -> Iterator[Any]:
        group_of, order, edges = records.groups
        split, results = records.layout_fields, []
        for start, stop in pairwise(edges):
            first, group = records[order[start]], slice(start, stop)
            pieces = template(records.kind, first[:split], tuple(map(bool, first[split:])))
            sources = (
                repeat(piece) if isinstance(piece, str) else _texts(piece, records, group, escape)
                for piece in pieces
            )
            results.append(map(finish, zip(*sources, strict=False)))
        # Each record in turn takes the next result of its group, which restores their order.
        return map(next, map(results.__getitem__, group_of))

    return fill


def _texts(blank: Blank, records: Records, group: slice, escape: Escape) -> Iterable[str]:
    """Return the escaped text that fills a blank, for each record of a group."""
    match blank.parts:
        case [int(position)]:
            # Looking over a whole column at once is far quicker than escaping each text in it.
            special, texts = records.special_characters(position), records.grouped(position)[group]
            return map(escape, texts) if special and escape(special) != special else texts
    sources = (repeat(p) if isinstance(p, str) else records.grouped(p)[group] for p in blank.parts)
    return map(escape, map("".join, zip(*sources, strict=False)))
