"""Files of quotes."""

from datetime import date
from decimal import Decimal

from backoffice.loading import Loaded, loadable
from backoffice.tables import (
    Date,
    Row,
    Table,
    Text,
)
from clearing.loaders.observations import LEVEL, RATE, collect, value_of
from clearing.market_data import record_quotes
from clearing.reference import load_conventions
from pricing import Tenor

QUOTE_COLUMNS = (Date("date"), Text("index"), Text("tenor", upper=True), RATE, LEVEL)


@loadable("quotes", QUOTE_COLUMNS)
def load_quotes(table: Table) -> Loaded:
    conventions = load_conventions()

    def quote(row: Row) -> tuple[tuple[date, str, str], Decimal]:
        index = conventions.index(row["index"])
        key = (row["date"], index.name, str(Tenor.parse(row["tenor"])))
        return key, value_of(row, index, index.quotes_are_levels)

    return record_quotes(collect(table, table, quote))
