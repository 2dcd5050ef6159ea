"""Finding the header row, and matching its cells to a kind's columns."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from backoffice.tables import limits
from backoffice.tables.cells import Cell, quote, text_of
from backoffice.tables.columns import Column
from backoffice.tables.problems import Problem, Problems

# Columns that people add for themselves, and that cannot change what a row means.
REMARKS = frozenset({"note", "notes", "comment", "comments", "remark", "remarks", "memo"})


def header_key(cell: Cell) -> str:
    """Reduce a heading to a key that `fixed_rate_pct` and `Fixed Rate (%)` would share."""
    return _key(text_of(cell)[:200])


@lru_cache(maxsize=4096)
def _key(heading: str) -> str:
    text = unicodedata.normalize("NFKC", heading).casefold()
    text = re.sub(r"%|percent\b", "pct", re.sub(r"bps\b", "bp", text))
    return re.sub(r"[\W_]", "", text)


def columns_by_key(columns: Sequence[Column]) -> dict[str, Column]:
    """Return the columns by the key of each name and alias that they go by."""
    aliases = {header_key(alias): column for column in columns for alias in column.aliases}
    return aliases | {_key(column.name): column for column in columns}


@dataclass(frozen=True)
class Header:
    """A row that may be the header, with the names of the known columns `found` in it."""

    row: int | None
    cells: Sequence[Cell]
    found: frozenset[str]

    @classmethod
    def of(cls, row: int | None, cells: Sequence[Cell], known: dict[str, Column]) -> "Header":
        keys = map(header_key, cells[: limits.COLUMNS])
        return cls(row, cells, frozenset(known[key].name for key in keys if key in known))

    @property
    def rank(self) -> tuple[int, int]:
        """More known columns, then more headings of any kind, make a likelier header."""
        return len(self.found), sum(1 for cell in self.cells[: limits.COLUMNS] if text_of(cell))

    def lacks(self, columns: Sequence[Column]) -> list[str]:
        """Return the names of the required columns that this row does not have."""
        return [c.name for c in columns if c.required and c.name not in self.found]


@dataclass(frozen=True)
class Layout:
    """Where each column is in a row, and the names of the columns that are left unread."""

    positions: dict[str, int]
    ignored: dict[int, str]


def lay_out(name: str, header: Header, columns: Sequence[Column], ignore_unknown: bool) -> Layout:
    """Find where each column is in the file called `name`.

    Missing and repeated columns are refused, and so are unknown ones unless `ignore_unknown`.
    """
    known = columns_by_key(columns)
    layout = Layout({}, {})
    causes = []
    for position, cell in enumerate(header.cells):
        key = header_key(cell)
        if key in known and known[key].name in layout.positions:
            causes.append(f"the column {known[key].name} appears twice")
        elif key in known:
            layout.positions[known[key].name] = position
        elif key and not (ignore_unknown or key in REMARKS):
            causes.append(f"unknown column {quote(cell)}; {_advice(key, known)}")
        elif key:
            layout.ignored[position] = text_of(cell)
    if missing := header.lacks(columns):
        noun = "columns" if len(missing) > 1 else "column"
        causes.insert(0, f"missing {noun} {', '.join(missing)}")
    if causes:
        raise Problems([Problem(name, header.row, None, cause) for cause in causes])
    return layout


def _advice(key: str, known: dict[str, Column]) -> str:
    if close := difflib.get_close_matches(key, known, n=1, cutoff=0.75):
        return f"did you mean {known[close[0]].name}?"
    return "remove it, or call it 'notes' to have it left unread"
