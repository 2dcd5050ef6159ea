"""Files of quotes."""

from datetime import date
from decimal import Decimal

from backoffice.loading import Loaded, loadable
from backoffice.tables import Date, Row, Table, Text
from clearing.loaders.observations import LEVEL, RATE, collect, value_of
from clearing.market_data import record_quotes
from clearing.reference import load_conventions
from pricing.quote_rows import row_tenor

QUOTE_COLUMNS = (
    Date("date"),
    Text("index"),
    Text("tenor", upper=True, required=False),
    RATE,
    LEVEL,
    Date("start_date", required=False, aliases=("effective_date",)),
    Date("end_date", required=False, aliases=("maturity_date",)),
)


@loadable("quotes", QUOTE_COLUMNS)
def load_quotes(table: Table) -> Loaded:
    conventions = load_conventions()
    if len(table) and not {"tenor", "end_date"} & set(table.names):
        table.problem(None, None, "needs the column tenor, or the columns start_date and end_date")
        table.raise_problems()

    def quote(row: Row) -> tuple[tuple[date, str, str], Decimal]:
        index, day = conventions.index(row["index"]), row["date"]
        tenor = row_tenor(conventions, index, day, row["tenor"], row["start_date"], row["end_date"])
        return (day, index.name, str(tenor)), value_of(row, index, index.quotes_are_levels)

    return record_quotes(collect(table, table, quote))
