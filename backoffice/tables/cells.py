"""A cell before its column gives it a meaning: text, or a value that the file itself typed."""

import datetime as dt
import numbers
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class Percentage:
    """A spreadsheet cell that shows 2.5% stores 0.025. `shown` is the 2.5."""

    shown: Decimal

    def __str__(self) -> str:
        return f"{self.shown.normalize():f}%"


Cell = str | Decimal | dt.date | Percentage
NumberedRows = Iterator[tuple[int, Sequence[Cell]]]

BLANKS = " \t\r\n\0\u00a0\u200b\u200e\u200f\u202f\u3000\ufeff"


class BadCell(ValueError):
    """The cell cannot be read. The message completes a sentence that starts with the cell."""


def to_cell(value: object) -> Cell:
    """Return the cell for a Python or JSON value. A list or an object raises `BadCell`."""
    match value:
        case None:
            return ""
        case bool():
            return "true" if value else "false"
        case dt.datetime():
            return value.date()
        case str() | dt.date():
            return value
        case Decimal() | numbers.Real():
            number = Decimal(str(value))
            return number if number.is_finite() and abs(number.adjusted()) < 99 else str(number)
    raise BadCell("must be a single value: text, a number, a date, true or false")


def text_of(cell: Cell) -> str:
    """Return a cell as text, without blanks around it or zeros that end its decimals."""
    if isinstance(cell, str):
        return cell.strip(BLANKS)
    if isinstance(cell, Decimal):
        digits = f"{cell:f}"
        return digits.rstrip("0").rstrip(".") if "." in digits else digits
    return str(cell)


def quote(cell: Cell) -> str:
    """Quote a cell for a message: short, and with nothing that a terminal would act on."""
    text = text_of(cell)
    return repr(text if len(text) <= 40 else text[:40] + "...")
