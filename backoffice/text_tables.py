"""Titled tables of formatted text, which can be stored, compared and shown."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

Table = dict[str, Any]


def text_table(
    title: str, headers: Sequence[str], rows: Iterable[Iterable[object]], note: str = ""
) -> Table:
    """Return a table whose cells are written as text, in a form that can be stored as JSON.

    The decimals in a column all get as many places as the longest, and at least two.
    """
    cells = [list(row) for row in rows]
    places = [max(map(_places, column)) for column in zip(*cells, strict=True)]
    texts = [list(map(_text, row, places)) for row in cells]
    return {"title": title, "note": note, "headers": list(headers), "rows": texts}


def as_text(table: Table) -> str:
    """Return a table as lines of plain text, with its columns aligned and empty ones left out."""
    columns = [each for each in zip(table["headers"], *table["rows"], strict=True) if any(each[1:])]
    widths = [max(map(len, column)) for column in columns]
    padded = [[c.rjust(width) for c in each] for each, width in zip(columns, widths, strict=True)]
    return "\n".join([table["title"], *map("  ".join, zip(*padded, strict=True))])


def _places(value: object) -> int:
    return max(2, -int(value.normalize().as_tuple().exponent)) if isinstance(value, Decimal) else 0


def _text(value: object, places: int) -> str:
    if isinstance(value, Decimal):
        return f"{value:z,.{places}f}"
    if isinstance(value, bool):
        return "Yes" if value else "No"
    return "" if value is None else str(value)
