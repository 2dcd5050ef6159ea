"""From a file's bytes to a table: find the sheet or separator and the header, then the cells."""

from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import dropwhile, islice, zip_longest

from backoffice.errors import Refusal
from backoffice.tables import limits
from backoffice.tables.cells import Cell, NumberedRows, quote, text_of
from backoffice.tables.columns import Column
from backoffice.tables.delimited import SEPARATORS, check_length, delimited_rows
from backoffice.tables.encodings import detect_encoding
from backoffice.tables.headers import Header, Layout, columns_by_key, lay_out
from backoffice.tables.source import NO_OPTIONS, ReadOptions, Source
from backoffice.tables.table import Table
from backoffice.tables.workbook import Workbook, is_workbook

BATCH_ROWS = 256


@dataclass(frozen=True)
class Grid:
    """One way to see the file as rows: a sheet of it, or its text cut at one separator."""

    label: str
    rows: Callable[[], NumberedRows]
    header: Header

    def body(self) -> NumberedRows:
        """The rows under the header."""
        return islice(dropwhile(lambda row: row[0] != self.header.row, self.rows()), 1, None)


def read_table(
    source: Source,
    columns: Sequence[Column],
    options: ReadOptions = NO_OPTIONS,
    ignore_unknown: bool = False,
) -> Table:
    """Read a CSV, TSV or XLSX file as a table of checked values in these columns.

    A file with anything wrong is refused, with a list of its problems. That includes a column that
    is not among `columns`, unless `ignore_unknown`.
    """
    grid = find_grid(source, columns, options)
    header = grid.header
    if not header.found:
        expected = ", ".join(column.name for column in columns if column.required)
        raise Refusal(f"{source.name} has no header row with the columns {expected}.")
    layout = lay_out(source.name, header, columns, ignore_unknown)
    numbers = array("q")
    table = Table(source.name, columns, numbers)
    table.ignored = tuple(layout.ignored.values())
    cells = collect_cells(grid.body(), layout, table, numbers.extend)
    table.fill(cells, options, point_is_usual=grid.label == ",")
    return table


def find_grid(source: Source, columns: Sequence[Column], options: ReadOptions) -> Grid:
    """Return the file as seen by the sheet or separator that shows most of the columns.

    Its header may have none of them.
    """
    choose = _choose_sheet if is_workbook(source) else _choose_separator
    grid = choose(source, columns, options)
    _check_size(source.name, 0, len(grid.header.cells))
    return grid


def _choose_separator(source: Source, columns: Sequence[Column], options: ReadOptions) -> Grid:
    if not source.data.strip():
        raise Refusal(f"{source.name} is empty.")
    check_length(source)
    encoding = detect_encoding(source, options.encoding)
    grids = [
        _grid(separator, partial(delimited_rows, source, encoding, separator), columns)
        for separator in SEPARATORS
    ]
    best = max(grids, key=lambda grid: grid.header.rank)
    if not best.header.found:
        next(best.rows(), None)  # If the first row is unreadable, that is the cause to give.
    return best


def _choose_sheet(source: Source, columns: Sequence[Column], options: ReadOptions) -> Grid:
    workbook = Workbook(source)
    names = workbook.visible
    if options.sheet:
        names = [name for name in workbook.sheets if name.casefold() == options.sheet.casefold()]
    if not names:
        sheets = ", ".join(map(quote, workbook.sheets)) or "none"
        raise Refusal(f"{source.name}: give --sheet with one of its sheets: {sheets}.")
    grids = [_grid(name, partial(workbook.rows, name), columns) for name in names]
    fitting = [grid for grid in grids if grid.header.found and not grid.header.lacks(columns)]
    if len(fitting) > 1:
        sheets = ", ".join(quote(grid.label) for grid in fitting)
        raise Refusal(f"{source.name} has several such sheets: {sheets}. Choose with --sheet.")
    best = max(fitting or grids, key=lambda grid: len(grid.header.found))
    if not best.header.found:
        next(best.rows(), None)
    return best


def _grid(label: str, rows: Callable[[], NumberedRows], columns: Sequence[Column]) -> Grid:
    """The header is the first row with every required column, or else the nearest to that."""
    known = columns_by_key(columns)
    best = Header(None, (), frozenset())
    try:
        for number, cells in islice(rows(), limits.ROWS_ABOVE_HEADER + 1):
            header = Header.of(number, cells, known)
            if header.found and header.rank > best.rank:
                best = header
            if len(best.found) > 1 and not best.lacks(columns):
                break
    except Refusal:
        pass  # Perhaps the wrong separator. If not, reading the body meets the fault again.
    return Grid(label, rows, best)


def collect_cells(
    rows: NumberedRows, layout: Layout, table: Table, note_numbers: Callable[[Sequence[int]], None]
) -> dict[str, list[Cell]]:
    """Return each column's cells, without empty rows. Equal cells share one object.

    `note_numbers` is given the numbers of the rows that are kept, and `table` any problems.
    """
    cells: dict[str, list[Cell]] = {name: [] for name in layout.positions}
    shared: dict[str, dict[Cell, Cell]] = {name: {} for name in cells}
    named = {*layout.positions.values(), *layout.ignored}
    count = 0
    while batch := _next_batch(rows):
        count += len(batch)
        _check_size(table.name, count, max(len(row) for _, row in batch))
        batch = [(number, row) for number, row in batch if any(map(text_of, row))]
        numbers = [number for number, _ in batch]
        note_numbers(numbers)
        by_position = list(zip_longest(*(row for _, row in batch), fillvalue=""))
        for name, position in layout.positions.items():
            column = by_position[position] if position < len(by_position) else [""] * len(batch)
            cells[name] += map(shared[name].setdefault, column, column)
        for position in set(range(len(by_position))) - named:
            _check_unnamed(table, position, numbers, by_position[position])
    return cells


def _next_batch(rows: NumberedRows) -> list[tuple[int, Sequence[Cell]]]:
    """Ends at a row that is too wide, since a whole batch of those could exhaust memory."""
    batch = []
    for row in islice(rows, BATCH_ROWS):
        batch.append(row)
        if len(row[1]) > limits.COLUMNS:
            break
    return batch


def _check_unnamed(table: Table, position: int, numbers: list[int], cells: Sequence[Cell]) -> None:
    """A value under no heading means that the row has slipped, unless it only counts the rows."""
    for number, cell in zip(numbers, cells, strict=True):
        text = text_of(cell)
        if text and not (position == 0 and text.isdigit()):
            table.problem(
                number,
                str(position + 1),
                f"{quote(cell)} has no heading; a value that holds the separator needs quotes",
            )


def _check_size(name: str, rows: int, columns: int) -> None:
    for size, limit, what in (
        (rows, limits.ROWS, "rows"),
        (columns, limits.COLUMNS, "columns"),
        (rows * columns, limits.CELLS, "cells"),
    ):
        if size > limit:
            raise Refusal(f"{name} has more than the limit of {limit:,} {what}.")
