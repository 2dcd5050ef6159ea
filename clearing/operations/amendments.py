"""Amends a trade from a trades file that holds its replacement, or from its members' terms."""

from collections.abc import Container

from django.db import transaction

from backoffice.errors import Refusal
from backoffice.tables import ReadOptions, Source, Table, read_table
from clearing.loaders.trades import TRADE_COLUMNS, naming_rows, tickets_from
from clearing.models import Cancellation, Trade
from clearing.operations.cancellations import amend_trade
from clearing.rules.replacements import Replacement
from clearing.rules.tickets import Ticket, TicketsRefused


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


def ticket_for(trade: Trade, replacement: Replacement) -> Ticket:
    """Return the ticket of a trade's replacement, between that trade's two accounts."""
    record = replacement.between(trade.fixed_payer.code, trade.fixed_receiver.code)
    [ticket] = tickets_from(
        Table.from_records("replacement", TRADE_COLUMNS, [record], is_json=True)
    )
    return ticket


def rehearse(trade_id: str, ticket: Ticket, reason: str, sides: Container[str]) -> None:
    """Refuse an amendment that would fail now for its terms, or for an account in `sides`.

    Nothing is written. The other account is judged only when its member agrees.
    """
    try:
        with transaction.atomic():
            amend_trade(trade_id, ticket, reason)
            transaction.set_rollback(True)
    except TicketsRefused as refusal:
        if own := [o for o in refusal.objections if not o.account or o.account in sides]:
            raise type(refusal)([ticket], own) from None
