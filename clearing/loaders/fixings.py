"""Files of fixings, in Novate's own columns or as their publisher gives them."""

import re
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import partial

from backoffice.errors import Refusal
from backoffice.loading import Loaded, LoadOptions, loadable_file
from backoffice.tables import (
    Date,
    Problems,
    Row,
    Source,
    Table,
    Text,
    read_table,
)
from backoffice.tables.rounds import in_one_round
from clearing.loaders.observations import LEVEL, RATE, collect, value_of
from clearing.loaders.publishers import read_download
from clearing.operations.market_loads import take_fixings
from clearing.readers import business_date
from clearing.readers.conventions import load_conventions
from clearing.rules.doubtful_fixings import doubts
from pricing import Conventions, Index, IndexKind

FIXING_COLUMNS = (Date("date"), Text("index"), RATE, LEVEL)


def load_fixings(table: Table) -> Loaded:
    conventions = load_conventions()
    values = collect(table, table, lambda row: _fixing(row, conventions.index(row["index"])))
    return _record(values, conventions)


@loadable_file("fixings", FIXING_COLUMNS, load_fixings, takes_index=True)
def load_fixings_file(source: Source, options: LoadOptions) -> Loaded:
    if options.index:
        return _load_download(source, options.index, options)
    try:
        return in_one_round(partial(read_table, source, FIXING_COLUMNS, options.read), load_fixings)
    except Refusal as refusal:
        listed = refusal.problems if isinstance(refusal, Problems) else ()
        lacks_index = any(re.match("missing column.*index", each.cause) for each in listed)
        if lacks_index or "has no header row" in str(refusal):
            raise Refusal(
                f"{source.name} needs the columns date, index and rate_pct. "
                "For a publisher's download, give --index NAME."
            ) from None
        raise


def _load_download(source: Source, name: str, options: LoadOptions) -> Loaded:
    conventions = load_conventions()
    index = conventions.index(name)
    values = read_download(source, index, options, conventions)
    return _record({(day, index.name): value for day, value in values.items()}, conventions)


def _record(values: dict[tuple[date, str], Decimal], conventions: Conventions) -> Loaded:
    latest = business_date.latest_day()
    notes = doubts(values, latest.date if latest else None, conventions)
    loaded = take_fixings(values)
    return replace(loaded, notes=notes + loaded.notes)


def _fixing(row: Row, index: Index) -> tuple[tuple[date, str], Decimal]:
    """A price index has one level a month, kept under the month's first day."""
    day = row["date"].replace(day=1) if index.kind is IndexKind.INFLATION else row["date"]
    return (day, index.name), value_of(row, index, index.fixings_are_levels)
