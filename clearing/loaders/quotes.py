"""Files of quotes."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from backoffice.errors import Refusal
from backoffice.loading import Loaded, loadable
from backoffice.tables import Date, Row, Table, Text
from clearing.loaders.observations import LEVEL, RATE, collect, value_of
from clearing.loaders.tenor_dates import with_iso_dates
from clearing.models import Fixing
from clearing.operations.market_loads import take_quotes
from clearing.readers.conventions import load_conventions
from pricing import Index
from pricing.quotes.rows import row_tenor

# In percent. A futures price is 100 less a rate, so it passes 100 when rates are negative.
LOWEST_PRICE, HIGHEST_PRICE, HIGHEST_RATE = 75, 105, 100

QUOTE_COLUMNS = (
    Date("date"),
    Text("index"),
    Text("tenor", upper=True, required=False),
    replace(RATE, maximum=None),
    LEVEL,
    Date("start_date", required=False, aliases=("effective_date",)),
    Date("end_date", required=False, aliases=("maturity_date",)),
)


@loadable("quotes", QUOTE_COLUMNS, rows_stand_alone=True)
def load_quotes(table: Table) -> Loaded:
    conventions = load_conventions()
    if len(table) and not {"tenor", "end_date"} & set(table.names):
        table.problem(None, None, "needs the column tenor, or the columns start_date and end_date")
        table.raise_problems()

    def quote(row: Row) -> tuple[tuple[date, str, str], Decimal]:
        index, day = conventions.index(row["index"]), row["date"]
        value = value_of(row, index, index.quotes_are_levels)
        if not index.quotes_are_levels:
            _require_a_rate(index, day, row["rate_pct"])
        start, end = row["start_date"], row["end_date"]
        text = row["tenor"] if start or end else with_iso_dates(row["tenor"])
        tenor = row_tenor(conventions, index, day, text, start, end)
        return (day, index.name, str(tenor)), value

    return take_quotes(collect(table, table, quote))


def _require_a_rate(index: Index, day: date, percent: Decimal) -> None:
    if LOWEST_PRICE <= percent <= HIGHEST_PRICE and not _fixes_high(index, day):
        raise Refusal(
            f"{percent:f} looks like a futures price, not a rate of {index.name}. Load the rate: "
            f"100 less the price, which is {100 - percent:f}, less the convexity adjustment."
        )
    if percent > HIGHEST_RATE:
        raise Refusal(f"rate_pct must be at most {HIGHEST_RATE}, and is {percent:f}.")


def _fixes_high(index: Index, day: date) -> bool:
    """Whether the last fixing is so high that a figure like a price may well be a rate."""
    last = Fixing.objects.filter(index=index.name, date__lte=day).order_by("date", "pk").last()
    return bool(last and not index.fixings_are_levels and last.value * 100 >= LOWEST_PRICE / 2)
