"""Files of fixings, in Novate's own columns or as their publisher gives them."""

import re
from dataclasses import replace
from datetime import date
from decimal import Decimal

from backoffice.errors import Refusal
from backoffice.loading import Loaded, LoadOptions, loadable_file
from backoffice.tables import (
    Date,
    Problems,
    ReadOptions,
    Row,
    Source,
    Table,
    Text,
    read_table,
)
from clearing.loaders.observations import LEVEL, RATE, collect, value_of
from clearing.loaders.publishers import DATE, NO_VALUE, SERIES, series_index, value_heading
from clearing.market_data import record_fixings
from clearing.reference import load_conventions
from pricing import Index, IndexKind

FIXING_COLUMNS = (Date("date"), Text("index"), RATE, LEVEL)


def load_fixings(table: Table) -> Loaded:
    conventions = load_conventions()
    return record_fixings(
        collect(table, table, lambda row: _fixing(row, conventions.index(row["index"])))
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
    return record_fixings(collect(table, rows, lambda row: _fixing(row, index)))


def _fixing(row: Row, index: Index) -> tuple[tuple[date, str], Decimal]:
    """A price index has one level a month, kept under the month's first day."""
    day = row["date"].replace(day=1) if index.kind is IndexKind.INFLATION else row["date"]
    return (day, index.name), value_of(row, index, index.fixings_are_levels)
