"""Workbooks written by another library, and our own exports read back by it."""

import datetime as dt
import io
import zipfile
from decimal import Decimal

import openpyxl
import pytest

from backoffice.errors import Refusal
from backoffice.tables import (
    Date,
    Number,
    ReadOptions,
    Source,
    Text,
    csv_chunks,
    read_table,
    write_xlsx,
)

COLUMNS = [Text("id"), Date("day"), Number("rate_pct", places=8)]
HEADER = ["ID", "Day", "Rate (%)"]
DAY = dt.date(2020, 10, 16)


def workbook_of(*rows):
    workbook = openpyxl.Workbook()
    for row in rows:
        workbook.active.append(row)
    return workbook


def read(workbook, **options):
    workbook.save(stream := io.BytesIO())
    table = read_table(Source("book.xlsx", stream.getvalue()), COLUMNS, ReadOptions(**options))
    return [(row.number, *row.values()) for row in table]


def test_typed_cells_serials_and_text_read_alike():
    workbook = workbook_of(
        ["Rates"],
        [],
        HEADER,
        [7, DAY, 0.1 + 0.2],
        [],
        ["7", 44120, "0.3"],
        [7.0, "16 Oct 2020", 0.3],
    )
    assert read(workbook) == [(row, "7", DAY, Decimal("0.3")) for row in (4, 6, 7)]


def test_a_cell_shown_as_a_percentage_is_read_as_shown():
    workbook = workbook_of(HEADER, ["a", DAY, 0.02125])
    workbook.active["C2"].number_format = "0.000%"
    assert read(workbook) == [(2, "a", DAY, Decimal("2.125"))]


def test_the_1904_date_system():
    workbook = workbook_of(HEADER, ["a", DAY, 1])
    workbook.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    assert read(workbook)[0][2] == DAY


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (["#N/A", DAY, 1], "column id: '#N/A' is a spreadsheet error"),
        (["a", DAY, "=1+1"], "column rate_pct: '#UNCALCULATED!'"),
        (["a", DAY, DAY], "is a date, not a number"),
    ],
)
def test_cells_without_a_usable_value(row, cause):
    with pytest.raises(Refusal, match=cause):
        read(workbook_of(HEADER, row))


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    workbook = workbook_of(HEADER, ["a", dt.date(2020, 1, 2), 1], ["b", "13/02/2020", 1])
    with pytest.raises(Refusal, match=r"row 2.*day and month swapped"):
        read(workbook)


def test_the_sheet_is_the_one_that_fits_and_two_need_choosing():
    workbook = workbook_of(["Cover page"])
    for name in ("October", "November"):
        sheet = workbook.create_sheet(name)
        sheet.append(HEADER)
        sheet.append([name, DAY, 1])
    with pytest.raises(Refusal, match=r"'October', 'November'\. Choose with --sheet"):
        read(workbook)
    assert read(workbook, sheet="november")[0][1] == "November"
    del workbook["November"]
    assert read(workbook)[0][1] == "October"


def test_a_cell_in_the_far_corner_is_refused_without_building_the_grid():
    workbook = workbook_of(HEADER)
    workbook.active["XFD1048576"] = "x"
    with pytest.raises(Refusal, match="limit of 256 columns"):
        read(workbook)


def test_an_archive_that_swells_is_refused_unopened():
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", bytes(8_000_000))
    with pytest.raises(Refusal, match="200 times its size"):
        read_table(Source("book.xlsx", stream.getvalue()), COLUMNS)


FORMULAS = ["=1+1", "+1", "-A1", "@SUM(A1)", " =1", "{=1}", "<r><t>x</t></r>"]


def test_csv_keeps_text_from_becoming_a_formula_and_numbers_as_numbers():
    row = [
        "=1+1",
        "a\r=1",
        Decimal("-2.50"),
        Decimal("-0.00"),
        Decimal("1E+3"),
        -3,
        DAY,
        True,
        None,
    ]
    assert b"".join(csv_chunks(["@name"], [row])) == (
        b"'@name\n'=1+1,\"a\n=1\",-2.50,0.00,1000,-3,2020-10-16,true,\n"
    )


def test_protected_text_loads_back_as_it_was():
    data = b"".join(csv_chunks(["id"], [["=1+1"], ["-A1"]]))
    assert read_table(Source("ids.csv", data), [Text("id")]).column("id") == ["=1+1", "-A1"]


def test_xlsx_keeps_text_from_becoming_a_formula_and_numbers_as_numbers():
    huge = Decimal("123456789012345678.91")
    write_xlsx(stream := io.BytesIO(), ["a"], [FORMULAS, [Decimal("-2.50"), DAY, False, huge]])
    _, texts, values = openpyxl.load_workbook(stream).active.iter_rows()
    assert [(cell.data_type, cell.value) for cell in texts] == [("s", text) for text in FORMULAS]
    assert [cell.value for cell in values[:4]] == [
        -2.5,
        dt.datetime.fromisoformat("2020-10-16"),
        False,
        str(huge),
    ]
