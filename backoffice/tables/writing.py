"""Streaming exports in which text stays text and numbers stay numbers."""

import csv
import datetime as dt
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import chain, islice
from typing import IO, Any

import xlsxwriter

from backoffice.tables import limits

BATCH_ROWS = 2_000
FORMULA = re.compile(r"[\t\r\n]|\s*[-=+@\uff1d\uff0b\uff0d\uff20]")
NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")
SPREADSHEET_DIGITS = 15


def csv_chunks(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[bytes]:
    """Yield a header and rows as chunks of UTF-8 CSV.

    Text that a spreadsheet would run as a formula gets an apostrophe in front.
    """
    remaining = chain([header], rows)
    while batch := list(islice(remaining, BATCH_ROWS)):
        buffer = io.StringIO()
        csv.writer(buffer, lineterminator="\n").writerows(map(_csv_cell, row) for row in batch)
        yield buffer.getvalue().encode()


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str):
        if FORMULA.match(value) and not NEGATIVE_NUMBER.fullmatch(value):
            value = "'" + value
        # The csv module quotes only its own line ending, and a bare return would start a row.
        return value.replace("\r\n", "\n").replace("\r", "\n") if "\r" in value else value
    if isinstance(value, Decimal):
        return format(value or value.copy_abs(), "f")
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, dt.datetime):
        return value.isoformat()
    return value


def write_xlsx(stream: IO[bytes], header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a header and rows to the stream as a workbook.

    Rows that do not fit one sheet go on to the next, under the same header.
    """
    with xlsxwriter.Workbook(stream, {"constant_memory": True, "use_zip64": True}) as workbook:
        writer = _SheetWriter(workbook, header)
        for row in rows:
            writer.append(row)


class _SheetWriter:
    def __init__(self, workbook: xlsxwriter.Workbook, header: Sequence[str]) -> None:
        self.workbook = workbook
        self.header = header
        self.bold = workbook.add_format({"bold": True})
        self.date = workbook.add_format({"num_format": "yyyy-mm-dd"})
        self.time = workbook.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        self.by_places = [
            workbook.add_format({"num_format": "#,##0" + ("." + "0" * places if places else "")})
            for places in range(SPREADSHEET_DIGITS + 1)
        ]
        self._start_sheet()

    def _start_sheet(self) -> None:
        self.sheet = self.workbook.add_worksheet()
        self.sheet.freeze_panes(1, 0)
        for position, name in enumerate(self.header):
            self.sheet.set_column(position, position, max(len(name) + 2, 19))
            self.sheet.write_string(0, position, name, self.bold)
        self.row = 1

    def append(self, row: Sequence[Any]) -> None:
        if self.row == limits.ROWS:
            self._start_sheet()
        for position, value in enumerate(row):
            self._write(position, value)
        self.row += 1

    def _write(self, position: int, value: Any) -> None:
        sheet, at = self.sheet, (self.row, position)
        match value:
            case None | "":
                pass
            case bool():
                sheet.write_boolean(*at, value)
            case dt.datetime():
                utc = value.astimezone(dt.UTC) if value.tzinfo else value
                sheet.write_datetime(*at, utc.replace(tzinfo=None), self.time)
            case dt.date():
                sheet.write_datetime(*at, value, self.date)
            case Decimal() if _fits_a_spreadsheet(value):
                places = min(max(-int(value.as_tuple().exponent), 0), SPREADSHEET_DIGITS)
                sheet.write_number(*at, float(value) or 0, self.by_places[places])
            case Decimal():
                sheet.write_string(*at, format(value, "f"))
            case int() | float() if abs(value) < 10**SPREADSHEET_DIGITS:
                sheet.write_number(*at, value)
            case _:
                self._write_text(at, str(value))

    def _write_text(self, at: tuple[int, int], text: str) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for markup of its own and copy it in unescaped.
            self.sheet.write_rich_string(*at, text[:1], text[1:2], text[2:])
        else:
            self.sheet.write_string(*at, text)


def _fits_a_spreadsheet(number: Decimal) -> bool:
    """An amount that a double would change by a cent is written as text instead."""
    return abs(number) < 10**12 or Decimal(f"{float(number):.16g}") == number
