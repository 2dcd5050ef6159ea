"""One table, saved in the ways that people and spreadsheets save it."""

import datetime as dt
from decimal import Decimal

import pytest

from backoffice.errors import Refusal
from backoffice.tables import (
    Choice,
    Date,
    Flag,
    Integer,
    Number,
    Problems,
    ReadOptions,
    Source,
    Table,
    Text,
    limits,
    read_table,
)

COLUMNS = [
    Text("client"),
    Date("trade_date"),
    Number("notional"),
    Number("rate_pct", places=8, aliases=["coupon"]),
    Choice("side", ["pay-fixed", "receive-fixed"], required=False),
]
CLEAN = (
    "client,trade_date,notional,rate_pct\n"
    "Société Zürich,2020-10-16,25000000,2.125\n"
    "Acme,2020-11-02,1500.5,-0.5\n"
)
VALUES = [
    ("Société Zürich", dt.date(2020, 10, 16), 25_000_000, Decimal("2.125"), ""),
    ("Acme", dt.date(2020, 11, 2), Decimal("1500.5"), Decimal("-0.5"), ""),
]


def read(content, columns=COLUMNS, **options):
    data = content.encode() if isinstance(content, str) else content
    table = read_table(Source("book.csv", data), columns, ReadOptions(**options))
    return [tuple(row.values()) for row in table]


def read_column(column, *cells, separator=";", **options):
    lines = [f'x{separator}"{cell}"' for cell in cells]
    content = "\n".join([f"id{separator}{column.name}", *lines])
    return [value for _, value in read(content, [Text("id"), column], **options)]


SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-le"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "separator line": "sep=|\n" + CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " , "),
    "headings in words": CLEAN.replace("trade_date", "Trade Date").replace("_pct", " (%)"),
    "alias": CLEAN.replace("rate_pct", "COUPON"),
    "title and empty rows": "Trades, October\nClient,All\n\n" + CLEAN.replace("\n", "\n,,,\n \n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "remarks": CLEAN.replace("pct", "pct,Notes").replace("2.125", "2.125,checked"),
    "row counter": "".join(f"{n or ''},{line}\n" for n, line in enumerate(CLEAN.splitlines())),
}


@pytest.mark.parametrize("way", SAVED)
def test_an_ordinary_file_reads_as_the_clean_one(way):
    assert read(SAVED[way]) == VALUES


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Банк Восток", "cp1251"), ("Łódź", "cp1250"), ("Česká", "cp1250"), ("東京銀行", "cp932")],
)
def test_another_code_page_is_refused_until_it_is_named(name, encoding):
    data = CLEAN.replace("Société Zürich", name).encode(encoding)
    with pytest.raises(Refusal, match=r"line 2.*--encoding"):
        read(data)
    assert read(data, encoding=encoding)[0][0] == name


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_with_no_byte_order_mark_may_be_named_without_its_order(encoding):
    assert read(CLEAN.encode(encoding), encoding=encoding[:6]) == VALUES


@pytest.mark.parametrize("encoding", ["klingon", "base64", "punycode", "\0"])
def test_what_is_no_encoding_of_text_is_refused(encoding):
    with pytest.raises(Refusal, match="not a known text encoding"):
        read(CLEAN, encoding=encoding)


@pytest.mark.parametrize(
    "cell",
    [
        *("2020-10-16", "2020/10/16", "20201016", "16/10/2020", "10/16/20", "16.10.2020"),
        *("16-Oct-20", "16OCT2020", "Friday, October 16, 2020", "16th October 2020", "44120"),
        *("44120.0", "2020-10-16 00:00:00", "2020-10-16T09:30:00Z", "2020年10月16日"),
    ],
)
def test_date_spellings(cell):
    assert read_column(Date("day"), cell) == [dt.date(2020, 10, 16)]


def test_a_short_year_can_be_a_long_maturity():
    assert read_column(Date("day"), "16-Oct-70") == [dt.date(2070, 10, 16)]


def test_the_whole_column_decides_day_or_month_first():
    assert read_column(Date("day"), "01/02/2020", "13/02/2020")[0] == dt.date(2020, 2, 1)
    assert read_column(Date("day"), "01/02/2020", "02/13/2020")[0] == dt.date(2020, 1, 2)


def test_another_column_decides_when_the_column_cannot():
    rows = read("start,end\n01/02/2020,13/02/2021\n", [Date("start"), Date("end")])
    assert rows == [(dt.date(2020, 2, 1), dt.date(2021, 2, 13))]


def test_an_ambiguous_date_names_the_option_that_settles_it():
    with pytest.raises(Refusal, match=r"row 2, column day.*--date-order dmy or --date-order mdy"):
        read_column(Date("day"), "01/02/2020")
    assert read_column(Date("day"), "01/02/2020", date_order="mdy") == [dt.date(2020, 1, 2)]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["13/01/2020", "14/01/2020", "01/15/2020"], "row 4.*does not have the day first"),
        (["2020-02-30"], "is not a date"),
        (["2020"], "is not a date"),
        (["20-10-16"], "could start or end with its year"),
    ],
)
def test_bad_dates(cells, cause):
    with pytest.raises(Refusal, match=cause):
        read_column(Date("day"), *cells)


@pytest.mark.parametrize(
    "cell",
    [
        *("25000000", "25,000,000", "25.000.000,00", "25\u00a0000\u00a0000", "25'000'000.00"),
        *("2,50,00,000", "25m", "25 MM", "0.025 bn", "25000k", "2.5E+07", "$25,000,000.00"),
    ],
)
def test_amount_spellings(cell):
    assert read_column(Number("notional"), cell, "0.5" if "bn" in cell else "1")[0] == 25_000_000


@pytest.mark.parametrize(
    "cell", ["-2.125", "-2,125", "(2.125)", "\u22122.125", "2.125-", "-2.125%"]
)
def test_rate_spellings(cell):
    assert read_column(Number("rate_pct", places=8), cell) == [Decimal("-2.125")]


def test_an_ambiguous_amount_names_the_option_that_settles_it():
    with pytest.raises(Refusal, match="could mean '250' or '250000'; give --decimal point"):
        read_column(Number("notional"), "250.000")
    assert read_column(Number("notional"), "250.000", decimal="comma") == [250_000]
    assert read_column(Number("notional"), "250.000", "1.000.000")[0] == 250_000
    assert read_column(Number("notional"), "250,000", separator=",") == [250_000]


def test_a_column_cannot_mix_decimal_marks():
    with pytest.raises(Refusal, match=r"row 3.*'1.000.000' does not have a decimal point"):
        read_column(Number("notional"), "2.5", "1.000.000", "2.000.000")


def test_binary_noise_is_dropped_but_real_decimals_are_not():
    rate = Number("rate_pct", places=8)
    assert read_column(rate, "-0.54899999999999993") == [Decimal("-0.549")]
    with pytest.raises(Refusal, match="more than 8 decimals"):
        read_column(rate, "0.123456789")
    with pytest.raises(Refusal, match="more than 2 decimals"):
        read_column(Number("notional"), "12345678901234.567", decimal="point")


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        (Number("rate_pct"), "25bp", "is in basis points, but the column takes percent"),
        (Number("notional"), "50%", "is in percent"),
        (Number("rate_pct"), "2m", "is not a number"),
        (Number("notional"), "NaN", "is not a number"),
        (Number("notional"), "1,23,4", "is not a number"),
        (Number("notional"), "25\u00b9", "is not a number"),
        (Number("notional"), "1e999", "is too large"),
        (Number("notional", positive=True), "0", "must be above zero"),
        (Integer("lag"), "1.5", "is not a whole number"),
        (Integer("lag", maximum=10), "11", "must be at most 10"),
        (Flag("netting"), "maybe", "is not true or false"),
        (Choice("side", ["pay", "receive"]), "buy", "is not one of pay, receive"),
        (Text("code"), "#N/A", "is a spreadsheet error"),
        (Text("code"), "1.23457E+17", "was shortened by a spreadsheet"),
        (Text("code"), "a\x1b[31m", "holds a control character"),
        (Text("code", max_length=3), "abcd", "is longer than 3 characters"),
    ],
)
def test_a_bad_cell_is_refused_with_its_place_and_cause(column, cell, cause):
    with pytest.raises(Refusal, match=f"book.csv, row 2, column {column.name}: .* {cause}"):
        read_column(column, cell)


def test_choices_flags_and_integers_are_read_in_any_spelling():
    assert read_column(Choice("side", ["pay-fixed"]), "Pay Fixed") == ["pay-fixed"]
    assert read_column(Choice("slice", ["10", "100"]), "10.0", "100%") == ["10", "100"]
    assert read_column(Flag("netting", required=False), "Yes", "FALSE", "") == [True, False, None]
    assert read_column(Integer("lag"), "2.0") == [2]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "book.csv is empty"),
        ("a,b\n1,2\n", "no header row with the columns client, trade_date"),
        (CLEAN.replace("notional", "notionl"), "unknown column 'notionl'; did you mean notional"),
        (CLEAN.replace("rate_pct", "client"), "missing column rate_pct\n.*client appears twice"),
        (CLEAN.replace("1500.5", "1,500.5"), "row 3, column 5: '-0.5' has no heading"),
        (CLEAN.replace("Acme", '"Acme'), "row 3: a quotation mark is left open"),
        (CLEAN + "Total,,25001500.5,\n", "^book.csv, row 4: is a totals row; delete it$"),
        (CLEAN + ",,25001500.5,\n", "^book.csv, row 4: has only figures, like a totals row[^\n]*$"),
        (CLEAN + "Total SE,,5,1\nAcme,2020-11-02,5,1\nTotal SE,soon,5,1\n", "6, column trade_date"),
        (CLEAN.replace("\n", "\n,YYYY-MM-DD,USD,%\n", 1), "^book.csv, row 2: is a row of units.*$"),
        (CLEAN + CLEAN, "^book.csv, row 4: repeats the headings; delete it$"),
        (b"\xd0\xcf\x11\xe0....", "old XLS workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a CSV, TSV or XLSX file"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(content, cause):
    with pytest.raises(Refusal, match=cause):
        read(content)


def test_unknown_columns_can_be_left_unread():
    source = Source("book.csv", b"client,desk\nAcme,Rates\n")
    table = read_table(source, [Text("client"), Date("on", required=False)], ignore_unknown=True)
    assert (table.names, table.ignored, table.column("on")) == (("client",), ("desk",), [None])


def test_a_title_that_repeats_the_only_known_heading_is_not_the_header():
    source = Source("rates.csv", b"Date\n\nDate,SOFR\n2020-10-16,0.09\n")
    assert read_table(source, [Date("date")], ignore_unknown=True).ignored == ("SOFR",)


def test_problems_are_listed_in_row_order_up_to_a_cap():
    with pytest.raises(Problems) as refusal:
        read(CLEAN + "Acme,never,many,1\n" * 1000)
    assert [problem.row for problem in refusal.value.problems[:3]] == [4, 4, 5]
    assert str(refusal.value).endswith("and 1,980 more, 2,000 in all.")


def test_a_problem_of_another_kind_is_listed_however_late_it_comes():
    with pytest.raises(Problems, match="row 12004, column notional: 'many' is not a number"):
        read(CLEAN + "Acme,never,1,1\n" * 12_000 + "Acme,2020-11-02,many,1\n")


@pytest.mark.parametrize(
    ("content", "limit"),
    [
        (CLEAN + "\n" * limits.ROWS, "1,048,576 rows"),
        (CLEAN + "," * limits.COLUMNS, "256 columns"),
        (CLEAN + "x" * 5000, "4,096 characters"),
        (CLEAN + '"x\n",' * 20_000, "65,536 characters"),
    ],
    ids=["rows", "columns", "cell", "row"],
)
def test_limits(content, limit):
    with pytest.raises(Refusal, match=f"limit of {limit}"):
        read(content)


def test_a_missing_or_oversized_file_is_refused_unread(tmp_path):
    path = tmp_path / "huge.csv"
    with pytest.raises(Refusal, match="No such file"):
        Source.from_path(path)
    with path.open("wb") as sparse:
        sparse.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(Refusal, match="limit of 128 MiB"):
        Source.from_path(path)


def test_records_are_checked_as_a_file_is():
    good = {"client": "Acme", "trade_date": "2020-11-02", "notional": 1500.5, "rate_pct": "-0.5"}
    assert tuple(Table.from_records("request", COLUMNS, [good])[0].values()) == VALUES[1]
    for change, cause in [
        ({"notional": [1]}, "row 2, column notional: must be a single value"),
        ({"notional": float("nan")}, "is not a number"),
        ({"notional": True}, "is not a number"),
        ({"client": "\ud800"}, "control character"),
        ({"sid": "pay"}, "unknown column 'sid'"),
    ]:
        with pytest.raises(Refusal, match=cause):
            Table.from_records("request", COLUMNS, [good, good | change])
