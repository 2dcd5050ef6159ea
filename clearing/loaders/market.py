"""Quotes and fixings."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from backoffice.errors import Refusal
from backoffice.loading import Loaded, LoadOptions, loadable, loadable_file
from backoffice.tables import (
    Date,
    Number,
    Problems,
    ReadOptions,
    Row,
    Source,
    Table,
    Text,
    read_table,
)
from clearing.loaders.publishers import DATE, NO_VALUE, SERIES, series_index, value_heading
from clearing.market_data import record_fixings, record_quotes
from clearing.reference import load_conventions
from pricing import Index, IndexKind, Tenor

RATE = Number("rate_pct", 8, minimum=-100, maximum=100, required=False)
LEVEL = Number("level", 10, digits=7, positive=True, required=False)
QUOTE_COLUMNS = (Date("date"), Text("index"), Text("tenor", upper=True), RATE, LEVEL)
FIXING_COLUMNS = (Date("date"), Text("index"), RATE, LEVEL)


@loadable("quotes", QUOTE_COLUMNS)
def load_quotes(table: Table) -> Loaded:
    conventions = load_conventions()

    def quote(row: Row) -> tuple[tuple[date, str, str], Decimal]:
        index = conventions.index(row["index"])
        key = (row["date"], index.name, str(Tenor.parse(row["tenor"])))
        return key, _value(row, index, index.quotes_are_levels)

    return record_quotes(_collect(table, table, quote))


def load_fixings(table: Table) -> Loaded:
    conventions = load_conventions()
    return record_fixings(
        _collect(table, table, lambda row: _fixing(row, conventions.index(row["index"])))
    )


@loadable_file("fixings", FIXING_COLUMNS, load_fixings, takes_index=True)
def load_fixings_file(source: Source, options: LoadOptions) -> Loaded:
    if options.index:
        return _load_download(source, options.index, options.read)
    try:
        table = read_table(source, FIXING_COLUMNS, options.read)
    except Refusal as refusal:
        listed = refusal.problems if isinstance(refusal, Problems) else ()
        lacks_index = any(re.match("missing column.*index", each.cause) for each in listed)
        if lacks_index or "has no header row" in str(refusal):
            raise Refusal(
                f"{source.name} needs the columns date, index and rate_pct. "
                "For a publisher's download, give --index NAME."
            ) from None
        raise
    return load_fixings(table)


def _load_download(source: Source, name: str, options: ReadOptions) -> Loaded:
    """One index's fixings, from a file that may hold other series and days without a value."""
    conventions = load_conventions()
    index = conventions.index(name)
    headings = read_table(source, [DATE, SERIES], options, ignore_unknown=True).ignored
    heading = value_heading(source.name, headings, index, conventions)
    value = replace(LEVEL if index.fixings_are_levels else RATE, aliases=[heading], blanks=NO_VALUE)
    table = read_table(source, [DATE, SERIES, value], options, ignore_unknown=True)
    series = {each: series_index(each, conventions) for each in set(table.column(SERIES.name))}
    rows = [
        row
        for row in table
        if row[value.name] is not None
        and (SERIES.name not in table.names or series[row[SERIES.name]] == index)
    ]
    if not rows:
        raise Refusal(f"{source.name} holds no fixings of {index.name}.")
    return record_fixings(_collect(table, rows, lambda row: _fixing(row, index)))


def _fixing(row: Row, index: Index) -> tuple[tuple[date, str], Decimal]:
    """A price index has one level a month, kept under the month's first day."""
    day = row["date"].replace(day=1) if index.kind is IndexKind.INFLATION else row["date"]
    return (day, index.name), _value(row, index, index.fixings_are_levels)


def _value(row: Row, index: Index, is_level: bool) -> Decimal:
    wanted, other = ("level", "rate_pct") if is_level else ("rate_pct", "level")
    if row[wanted] is None or row.get(other) is not None:
        raise Refusal(f"{index.name} needs a value in the column {wanted}, and none in {other}.")
    return row[wanted] if is_level else row[wanted].scaleb(-2)


def _collect(
    table: Table, rows: Iterable[Row], read: Callable[[Row], tuple[Any, Decimal]]
) -> dict[Any, Decimal]:
    values: dict[Any, Decimal] = {}
    for row in rows:
        with table.noting(row):
            key, value = read(row)
            if values.setdefault(key, value) != value:
                raise Refusal("An earlier row gives another value.")
    table.raise_problems()
    return values
