"""Titled tables of formatted text, which can be stored, compared and shown."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from django.utils.html import format_html
from django.utils.safestring import SafeString

from backoffice.admin import formats

NUMBER = re.compile(r"-?[0-9][0-9,]*(\.[0-9]+)?")

Table = dict[str, Any]


def text_table(
    title: str, headers: Sequence[str], rows: Iterable[Iterable[object]], note: str = ""
) -> Table:
    """The decimals in a column all get as many places as the longest, and at least two."""
    cells = [list(row) for row in rows]
    places = [max(map(_places, column)) for column in zip(*cells, strict=True)]
    texts = [list(map(_text, row, places)) for row in cells]
    return {"title": title, "note": note, "headers": list(headers), "rows": texts}


def _places(value: object) -> int:
    return max(2, -int(value.normalize().as_tuple().exponent)) if isinstance(value, Decimal) else 0


def _text(value: object, places: int) -> str:
    if isinstance(value, Decimal):
        return f"{value:z,.{places}f}"
    if isinstance(value, bool):
        return "Yes" if value else "No"
    return "" if value is None else str(value)


def rendered(tables: Iterable[Table]) -> list[Table]:
    """Each table with its `html`, for compensation/tables.html."""
    return [
        table | {"html": formats.table(table["headers"], map(_aligned, table["rows"]))}
        for table in tables
    ]


def _aligned(row: Sequence[str]) -> list[str | SafeString]:
    def figure(cell: str) -> SafeString:
        style = "nv-number nv-negative" if cell.startswith("-") else "nv-number"
        return format_html('<span class="{}">{}</span>', style, cell)

    return [figure(cell) if NUMBER.fullmatch(cell) else cell for cell in row]
