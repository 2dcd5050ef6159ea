"""Trades."""

from backoffice.loading import Loaded, loadable
from backoffice.tables import Date, Number, Table, Text
from clearing.reference import load_conventions
from clearing.registration import register_trades
from clearing.tickets import Ticket, TicketsRefused
from pricing import PricingError, standard_product

TRADE_COLUMNS = (
    Text("trade_id", 100),
    Date("trade_date"),
    Text("fixed_payer", 40),
    Text("fixed_receiver", 40),
    Text("index"),
    Number("notional", positive=True),
    Number("fixed_rate_pct", 8),
    Date("effective_date"),
    Date("maturity_date"),
)


def tickets_from(table: Table) -> list[Ticket]:
    """One ticket for each row, in order."""
    conventions = load_conventions()
    products = {}
    for row_number, index in zip(table.numbers, table.column("index"), strict=True):
        try:
            if index not in products:
                products[index] = standard_product(conventions, index)
        except PricingError as error:
            table.problem(row_number, "index", str(error))
    table.raise_problems()
    return list(
        map(
            Ticket,
            *map(table.column, ("trade_id", "trade_date", "fixed_payer", "fixed_receiver")),
            map(products.__getitem__, table.column("index")),
            *map(table.column, ("effective_date", "maturity_date", "notional")),
            (rate.scaleb(-2) for rate in table.column("fixed_rate_pct")),
        )
    )


@loadable("trades", TRADE_COLUMNS)
def load_trades(table: Table) -> Loaded:
    try:
        registration = register_trades(tickets_from(table), reference=table.name)
    except TicketsRefused as refusal:
        for position, column, cause in refusal.objections:
            table.problem(table[position], column, cause)
        table.raise_problems()
        raise
    return Loaded(registration.added, registration.skipped)
