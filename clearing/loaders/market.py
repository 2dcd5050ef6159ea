"""Quotes and fixings."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from backoffice.loading import Loaded, loadable
from backoffice.tables import Date, Number, Row, Table, Text
from clearing.market_data import record_fixings, record_quotes
from clearing.reference import load_conventions
from pricing import PricingError, Tenor

RATE = Number("rate_pct", 8, minimum=-100, maximum=100, required=False)
LEVEL = Number("level", 10, digits=7, positive=True, required=False)


@loadable("quotes", (Date("date"), Text("index"), Text("tenor", upper=True), RATE, LEVEL))
def load_quotes(table: Table) -> Loaded:
    return record_quotes(
        _values(table, "quotes_are_levels", lambda row: (str(Tenor.parse(row["tenor"])),))
    )


@loadable("fixings", (Date("date"), Text("index"), RATE, LEVEL))
def load_fixings(table: Table) -> Loaded:
    return record_fixings(_values(table, "fixings_are_levels", lambda row: ()))


def _values(
    table: Table, levels: str, rest: Callable[[Row], tuple[str, ...]]
) -> dict[Any, Decimal]:
    conventions = load_conventions()
    values: dict[Any, Decimal] = {}
    for row in table:
        try:
            index = conventions.index(row["index"])
            key = (row["date"], index.name, *rest(row))
        except PricingError as error:
            table.problem(row, None, str(error))
            continue
        column = "level" if getattr(index, levels) else "rate_pct"
        if row[column] is None:
            table.problem(row, column, f"is needed for {index.name}")
            continue
        value = row[column] if column == "level" else row[column].scaleb(-2)
        if values.setdefault(key, value) != value:
            table.problem(row, column, "an earlier row gives another value")
    table.raise_problems()
    return values
