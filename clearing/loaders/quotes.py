"""Files of quotes."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import partial

from backoffice.errors import Refusal
from backoffice.loading import Loaded, LoadOptions, loadable_file
from backoffice.tables import Date, Problems, Row, Source, Table, Text, read_table
from backoffice.tables.rounds import in_one_round
from clearing.loaders.observations import LEVEL, RATE, collect, value_of
from clearing.loaders.quote_tables import has_tenor_columns, history_lines, read_quote_table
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


@loadable_file("quotes", QUOTE_COLUMNS, load_quotes, takes_index=True)
def load_quotes_file(source: Source, options: LoadOptions) -> Loaded:
    if options.index:
        index = load_conventions().index(options.index)
        values = read_quote_table(source, index, options, _require_a_rate)
        loaded = take_quotes(values)
        return replace(loaded, details=(*history_lines(values, index), *loaded.details))
    try:
        return in_one_round(partial(read_table, source, QUOTE_COLUMNS, options.read), load_quotes)
    except Problems as refusal:
        if has_tenor_columns(source, options):
            raise Refusal(
                f"{source.name} has a column for each tenor. Say whose quotes they are with "
                "--index NAME."
            ) from refusal
        raise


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
