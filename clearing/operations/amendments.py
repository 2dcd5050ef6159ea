"""Amends a trade from a trades file that holds its replacement."""

from backoffice.errors import Refusal
from backoffice.tables import ReadOptions, Source, read_table
from clearing.loaders.trades import TRADE_COLUMNS, naming_rows, tickets_from
from clearing.models import Cancellation
from clearing.operations.cancellations import amend_trade


def amend_from_file(
    trade_id: str, source: Source, reason: str, options: ReadOptions | None = None
) -> Cancellation:
    """Cancel a trade, and register in its place the one trade in a trades file, or do neither."""
    table = read_table(source, TRADE_COLUMNS, options or ReadOptions())
    with naming_rows(table):
        tickets = tickets_from(table)
        if len(tickets) != 1:
            raise Refusal(
                f"{source.name} has {len(tickets):,} trades. Give a file with only the amended one."
            )
        return amend_trade(trade_id, tickets[0], reason)
