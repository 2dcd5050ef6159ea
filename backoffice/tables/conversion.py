"""From cells to values, once for each distinct cell, and in one style for a whole column."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import filterfalse
from typing import Any

from backoffice.tables import limits
from backoffice.tables.cells import BadCell, Cell, quote
from backoffice.tables.columns import Column, Date, Number, StyledColumn
from backoffice.tables.source import ReadOptions


@dataclass
class Conversion:
    """What became of one column's distinct cells."""

    column: Column
    values: dict[Cell, Any] = field(default_factory=dict)
    causes: dict[Cell, str] = field(default_factory=dict)
    # Cells whose value depends on the style, and how many cells fit only one style.
    pending: dict[Cell, Mapping[str, Any]] = field(default_factory=dict)
    votes: Counter[str] = field(default_factory=Counter)

    def read_all(self, cells: list[Any], options: ReadOptions) -> None:
        if set(map(type, cells)) == {str}:
            self.values = self.column.convert_tidy(cells, options)
        if isinstance(self.column, Number) and any("." in str(cell) for cell in self.values):
            self.votes["point"] = len(cells)  # These are read already, so none may outvote them.
        for cell in list(filterfalse(self.values.__contains__, cells)):
            self.read(cell, options)

    def read(self, cell: Cell, options: ReadOptions) -> None:
        column = self.column
        if column.is_empty(cell):
            self.values[cell] = column.empty
            if column.required:
                self.causes[cell] = "a value is required"
        elif isinstance(cell, str) and len(cell) > limits.CELL_CHARACTERS:
            self.refuse(cell, f"is longer than the limit of {limits.CELL_CHARACTERS:,} characters")
        elif isinstance(column, StyledColumn):
            self._read_styled(column, cell, options)
        else:
            self.accept(cell, cell)

    def accept(self, cell: Cell, reading: Any) -> None:
        try:
            self.values[cell] = self.column.convert(reading)
        except BadCell as error:
            self.refuse(cell, str(error))

    def refuse(self, cell: Cell, cause: str) -> None:
        self.causes[cell] = f"{quote(cell)} {cause}"

    def _read_styled(self, column: StyledColumn, cell: Cell, options: ReadOptions) -> None:
        try:
            readings = column.readings(cell, options)
        except BadCell as error:
            self.refuse(cell, str(error))
            return
        first, *others = readings.values()
        if others == [first]:
            self.accept(cell, first)
            return
        self.pending[cell] = readings
        if not others:
            self.votes.update(readings.keys())


def convert_columns(
    distinct: Iterable[tuple[Column, Iterable[Cell]]], options: ReadOptions, point_is_usual: bool
) -> list[Conversion]:
    """Convert each column's distinct cells, and return their values and their problems.

    A column's style (its date order or decimal mark) is the one that `options` states, or else the
    one that its own cells show, or else the one that the other columns show. `point_is_usual` says
    that the format itself suggests a decimal point, as commas between fields do.
    """
    conversions = []
    for column, cells in distinct:
        conversions.append(conversion := Conversion(column))
        conversion.read_all(list(cells), options)
    for conversion in conversions:
        if conversion.pending and isinstance(column := conversion.column, StyledColumn):
            stated = getattr(options, column.option)
            shown = _style_shown(column, conversion, conversions)
            usual = "point" if point_is_usual and _reads_plainly(conversion) else None
            _settle(column, conversion, stated or shown or usual, bool(stated))
            if isinstance(column, Date):
                _check_half_converted(conversion)
    return conversions


def _style_shown(column: StyledColumn, own: Conversion, every: list[Conversion]) -> str | None:
    if own.votes:
        return own.votes.most_common(1)[0][0]
    seen = {style for other in every for style in other.votes if style in column.styles}
    return seen.pop() if len(seen) == 1 else None


def _reads_plainly(conversion: Conversion) -> bool:
    """Whether each mark has one likely meaning: 1.250 needs three places, and 1,250 fewer."""
    column = conversion.column
    if not isinstance(column, Number):
        return False
    doubtful = "," if column.places >= 3 else "."
    return not any(doubtful in str(cell) for cell in conversion.pending)


def _settle(column: StyledColumn, conversion: Conversion, style: str | None, stated: bool) -> None:
    flag = "--" + column.option.replace("_", "-")
    for cell, readings in conversion.pending.items():
        if style is None:
            meanings = " or ".join(map(quote, readings.values()))
            choices = " or ".join(f"{flag} {style}" for style in column.styles)
            conversion.refuse(cell, f"could mean {meanings}; give {choices}")
        elif style in readings:
            conversion.accept(cell, readings[style])
        else:
            reason = f"{flag} says" if stated else "other rows do"
            conversion.refuse(cell, f"does not have {column.styles[style]}, as {reason}")


def _check_half_converted(conversion: Conversion) -> None:
    """A spreadsheet set to the other order swaps the dates it can and leaves the rest as text."""
    typed = [cell for cell in conversion.values if isinstance(cell, dt.date)]
    only_leftovers = conversion.votes.total() == len(conversion.pending)
    if only_leftovers and all(date.day <= 12 for date in typed):
        for date in typed:
            if date.day != date.month:
                conversion.refuse(
                    date,
                    "may have had its day and month swapped by a spreadsheet, which left other "
                    "dates in the column as text; write them all as YYYY-MM-DD",
                )
