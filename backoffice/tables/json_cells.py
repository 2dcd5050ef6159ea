"""Values from JSON. Each is read on its own, with no column or locale to settle what it means."""

from backoffice.tables.cells import BadCell, Cell, quote
from backoffice.tables.columns import Column, Date, Number
from backoffice.tables.dates import date_readings
from backoffice.tables.numbers import written_readings


def settled(column: Column, cell: Cell) -> Cell:
    """Return the one number or date that a text means, or raise `BadCell` if it could mean two.

    A point that may be the decimal mark is one. Any other cell is left for its column to read.
    """
    if not isinstance(cell, str) or not isinstance(column, Number | Date):
        return cell
    try:
        if isinstance(column, Number):
            readings: list[Cell] = list(written_readings(cell, column.unit).values())
        else:
            readings = list(date_readings(cell, order_is_stated=False).values())
    except BadCell:
        return cell
    if len(set(readings)) == 1 or (isinstance(column, Number) and "." in cell):
        return readings[0]
    form = "with a decimal point and no commas" if isinstance(column, Number) else "as YYYY-MM-DD"
    raise BadCell(f"{quote(cell)} could mean {' or '.join(map(quote, readings))}; write it {form}")
