"""Rows that are not data: totals, units, and the headings again."""

import re
from collections.abc import Sequence

from backoffice.tables.cells import Cell, text_of
from backoffice.tables.columns import Column, Number

TOTAL = re.compile(
    r"((grand|sub)[- ]?)?(totals?|totale|totaal|totaux|sum|summe|somme|gesamt\w*|合計|合计)"
    r"([ :(].*)?",
    re.IGNORECASE,
)
UNIT = re.compile(
    r"[(\[].*[)\]]|(in )?([%$€£¥]|pct|per ?cent|bps?|basis points|(?-i:[A-Z]{3}))"
    r"|[dmy]{1,4}([-/. ][dmy]{1,4}){2}|units?|date|text|number|amount|currency|code|-+",
    re.IGNORECASE,
)


def stray_row(
    row: Sequence[tuple[Column, Cell]], unread: int, is_first: bool, is_last: bool
) -> str | None:
    """Say what a row is, if it is not data. `unread` counts its cells that have a problem.

    A row with only one problem may be a mistyped one, so it is called totals only if it says so.
    """
    given = [(column, text) for column, cell in row if (text := text_of(cell))]
    words = [text for column, text in given if not _is_figure(column, text)]
    if len(given) > 1 and all(_is_heading(column, text) for column, text in given):
        return "repeats the headings; delete it"
    if len(words) == 1 and TOTAL.fullmatch(words[0]):
        return "is a totals row; delete it"
    if unread > 1 and is_last and not is_first and given and not words:
        return "has only figures, like a totals row; delete it or complete it"
    has_digits = any(re.search(r"\d", text) for _, text in given)
    if is_first and unread > 1 and not has_digits and any(map(UNIT.fullmatch, words)):
        return "is a row of units; delete it, since each column's name gives its unit"
    return None


def _is_figure(column: Column, text: str) -> bool:
    return isinstance(column, Number) and (text.startswith("=") or bool(re.search(r"\d", text)))


def _is_heading(column: Column, text: str) -> bool:
    return re.sub(r"[\W_]", "", text).casefold() == column.name.replace("_", "")
