"""A table in someone else's layout, looked over before its columns are given a meaning."""

from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile

from backoffice.tables.cells import Cell, text_of
from backoffice.tables.columns import Column
from backoffice.tables.headers import Layout
from backoffice.tables.reading import collect_cells, find_grid
from backoffice.tables.source import ReadOptions, Source
from backoffice.tables.table import Table


@dataclass(frozen=True)
class Survey:
    """Columns go by their position in the file, and rows by their place under the header."""

    name: str
    titles: tuple[str, ...]  # The lines above the header, and the name of a workbook's sheet.
    headings: dict[int, str]
    cells: dict[int, list[Cell]]
    numbers: Sequence[int]
    point_is_usual: bool

    def texts(self, position: int) -> list[str]:
        return list(map(text_of, self.cells[position]))

    def read(
        self, columns: Mapping[int, Column], rows: Sequence[int], options: ReadOptions
    ) -> Table:
        """These rows, with each position converted as its column says, or else a refusal."""
        table = Table(self.name, list(columns.values()), [self.numbers[row] for row in rows])
        cells = {c.name: [self.cells[at][row] for row in rows] for at, c in columns.items()}
        table.fill(cells, options, self.point_is_usual)
        return table


def survey(source: Source, landmarks: Sequence[Column], options: ReadOptions) -> Survey | None:
    """Find the header by the `landmarks` that it holds. Gives None if no row has those required."""
    grid = find_grid(source, landmarks, options)
    header = grid.header
    if not header.found or header.lacks(landmarks):
        return None
    above = takewhile(lambda row: row[0] != header.row, grid.rows())
    titles = (grid.label, *(" ".join(map(text_of, cells)) for _, cells in above))
    headings = {at: text for at, cell in enumerate(header.cells) if (text := text_of(cell))}
    numbers = array("q")
    table = Table(source.name, (), numbers)
    layout = Layout({str(position): position for position in headings}, {})
    cells = collect_cells(grid.body(), layout, table, numbers.extend)
    table.raise_problems()
    by_position = {position: cells[str(position)] for position in headings}
    return Survey(source.name, titles, headings, by_position, numbers, grid.label == ",")
