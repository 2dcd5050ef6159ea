"""A table of checked values, stored by column so that a million rows stay small."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import compress, count, islice
from typing import Any, Self

from django.core.exceptions import ValidationError

from backoffice.failures import refusals
from backoffice.tables.cells import BadCell, Cell, to_cell
from backoffice.tables.columns import Column
from backoffice.tables.conversion import Conversion, convert_columns
from backoffice.tables.headers import Header, columns_by_key, lay_out
from backoffice.tables.json_cells import settled
from backoffice.tables.problems import KEPT, Problem, Problems, first_of
from backoffice.tables.source import NO_OPTIONS, ReadOptions
from backoffice.tables.strays import stray_row


class Row(Mapping[str, Any]):
    """One row's values by column name, absent optional columns included."""

    __slots__ = ("_position", "_table")

    def __init__(self, table: "Table", position: int) -> None:
        self._table = table
        self._position = position

    @property
    def number(self) -> int:
        """The row in the file, as a spreadsheet would number it."""
        return self._table.numbers[self._position]

    def __getitem__(self, name: str) -> Any:
        table = self._table
        values = table._values.get(name)
        return table.columns[name].empty if values is None else values[self._position]

    def __iter__(self) -> Iterator[str]:
        return iter(self._table.columns)

    def __len__(self) -> int:
        return len(self._table.columns)


class Table:
    """A file's rows as checked values. A table with an unreadable cell is never handed out.

    `names` are the columns that the file has, and `ignored` its headings that were left unread.
    """

    def __init__(self, name: str, columns: Sequence[Column], numbers: Sequence[int]) -> None:
        self.name = name
        self.columns = {column.name: column for column in columns}
        self.numbers = numbers
        self.ignored: tuple[str, ...] = ()
        self._values: dict[str, list[Any]] = {}
        self._problems: list[Problem] = []
        self._problem_count = 0
        self._faulty: set[int | None] = set()  # The numbers of the rows that have a problem.

    @classmethod
    def from_records(
        cls,
        name: str,
        columns: Sequence[Column],
        records: Iterable[Mapping[str, Any]],
        options: ReadOptions = NO_OPTIONS,
        ignore_unknown: bool = False,
        is_json: bool = False,
    ) -> Self:
        """A table of JSON-like or typed values, checked as a file's are. Rows count from 1.

        With `is_json`, a number or date that could be read in two ways is refused.
        """
        records = list(records)
        table = cls(name, columns, range(1, len(records) + 1))
        for number, record in enumerate(records, 1):
            if not isinstance(record, Mapping):
                table.problem(number, None, "must be an object of named values")
        table._refuse_unread()
        if not records:
            return table
        keys = list({key: None for record in records for key in record})
        header = Header.of(None, keys, columns_by_key(columns))
        cells = {
            column: table._typed_cells(column, [each.get(keys[at]) for each in records], is_json)
            for column, at in lay_out(name, header, columns, ignore_unknown).positions.items()
        }
        table._refuse_unread()
        table.fill(cells, options, point_is_usual=True)
        return table

    def fill(
        self, cells: dict[str, list[Cell]], options: ReadOptions, point_is_usual: bool
    ) -> None:
        """Convert the cells of each column, or raise every problem found so far."""
        distinct = ((self.columns[name], dict.fromkeys(column)) for name, column in cells.items())
        conversions = convert_columns(distinct, options, point_is_usual)
        for conversion in conversions:
            name = conversion.column.name
            self._values[name] = list(map(conversion.values.get, cells[name]))
        if faulty := [conversion for conversion in conversions if conversion.causes]:
            self._note_causes(faulty, cells)
        self.raise_problems()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self._values)

    def column(self, name: str) -> Sequence[Any]:
        """A whole column's values, for work in bulk."""
        return self._values.get(name) or [self.columns[name].empty] * len(self)

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator[Row]:
        return (Row(self, position) for position in range(len(self)))

    def __getitem__(self, position: int) -> Row:
        return Row(self, range(len(self))[position])

    def problem(self, row: Row | int | None, column: str | None, cause: str) -> None:
        """Note a problem for `raise_problems`. An integer `row` is its number in the file."""
        self._problem_count += 1
        number = row.number if isinstance(row, Row) else row
        self._problems.append(Problem(self.name, number, column, cause))
        self._faulty.add(number)
        if len(self._problems) > 10 * KEPT:
            self._problems = first_of(self._problems, KEPT)

    @contextmanager
    def noting(self, row: Row | int, column: str | None = None) -> Iterator[None]:
        """A refusal inside the block becomes a problem of the row, and the checking goes on."""
        try:
            yield
        except ValidationError as error:
            self.problem(row, column, error.messages[0])
        except refusals() as refusal:
            self.problem(row, column, str(refusal))

    def raise_problems(self) -> None:
        """Refuse the file if any problem has been noted."""
        if self._problems:
            refusal = Problems(self._problems, self._problem_count)
            if None not in self._faulty:
                refusal.sound_rows = self._sound_rows
            raise refusal

    def _refuse_unread(self) -> None:
        if self._problems:
            raise Problems(self._problems, self._problem_count)

    def _sound_rows(self) -> "Table":
        is_sound = [number not in self._faulty for number in self.numbers]
        rest = Table(self.name, list(self.columns.values()), list(compress(self.numbers, is_sound)))
        rest.ignored = self.ignored
        rest._values = {name: list(compress(each, is_sound)) for name, each in self._values.items()}
        return rest

    def _note_causes(self, conversions: list[Conversion], cells: dict[str, list[Cell]]) -> None:
        """Note each cell that could not be read, or else that its row is not data at all."""
        unread = [
            list(compress(count(), map(each.causes.__contains__, cells[each.column.name])))
            for each in conversions
        ]
        by_row = Counter(position for positions in unread for position in positions)
        last, strays = len(self) - 1, set()
        for position in {*islice(sorted(by_row), KEPT), max(by_row)}:
            row = [(self.columns[name], column[position]) for name, column in cells.items()]
            if cause := stray_row(row, by_row[position], position == 0, position == last):
                self.problem(self.numbers[position], None, cause)
                strays.add(position)
        for conversion, positions in zip(conversions, unread, strict=True):
            name = conversion.column.name
            rows = [position for position in positions if position not in strays]
            for position in rows[:KEPT]:
                self.problem(self.numbers[position], name, conversion.causes[cells[name][position]])
            self._problem_count += len(rows[KEPT:])
            self._faulty.update(map(self.numbers.__getitem__, rows[KEPT:]))

    def _typed_cells(self, column: str, values: list[Any], is_json: bool) -> list[Cell]:
        cells = []
        for number, value in enumerate(values, 1):
            try:
                cell = to_cell(value)
                cells.append(settled(self.columns[column], cell) if is_json else cell)
            except BadCell as error:
                self.problem(number, column, str(error))
        return cells
