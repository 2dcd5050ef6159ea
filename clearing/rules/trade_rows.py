"""A trade as it is stored, and how a repeat is told from a reused trade id."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from clearing.rules.tickets import Objection, Ticket, TradeIdReused
from pricing import Product


class TradeRow(NamedTuple):
    """The columns of the abstract model `TradeTerms`, which trades and submissions share."""

    trade_id: str
    trade_date: date
    fixed_payer_id: int
    fixed_receiver_id: int
    terms_id: int
    effective_date: date
    maturity_date: date
    notional: Decimal
    fixed_rate: Decimal
    fees: str  # JSON, spelt as PostgreSQL prints it, so that equal fees compare equal.
    uti: str


# What a refusal calls a column, where that is not simply its name in words.
_COLUMN_NAMES = {
    "fixed_payer_id": "fixed payer",
    "fixed_receiver_id": "fixed receiver",
    "terms_id": "index or conventions",
    "fees": "fee",
    "uti": "UTI",
}


def trade_rows(
    tickets: Sequence[Ticket],
    account_ids: Mapping[str, int],
    terms_ids_of: Callable[[Iterable[Product]], Mapping[Product, int]],
) -> list[TradeRow]:
    """Return the row that would be stored for each ticket.

    `account_ids` gives each account's key by its code. `terms_ids_of` is called once, with the
    tickets' products, and gives the key of each one's terms.
    """
    # Tickets share product objects, and hashing one for each ticket would dominate a large load.
    products = {id(ticket.product): ticket.product for ticket in tickets}
    by_product = terms_ids_of(products.values())
    terms_ids = {key: by_product[product] for key, product in products.items()}
    return [
        TradeRow(
            ticket.trade_id,
            ticket.trade_date,
            account_ids[ticket.fixed_payer],
            account_ids[ticket.fixed_receiver],
            terms_ids[id(ticket.product)],
            ticket.effective_date,
            ticket.maturity_date,
            ticket.notional,
            ticket.fixed_rate,
            _fees_json(ticket) if ticket.fees else "[]",
            ticket.uti,
        )
        for ticket in tickets
    ]


def _fees_json(ticket: Ticket) -> str:
    return json.dumps(sorted([str(day), f"{amount:.2f}"] for day, amount in ticket.fees))


def new_positions(
    tickets: Sequence[Ticket],
    rows: Sequence[TradeRow],
    registered: Mapping[str, TradeRow],
    once_gave_terms: Callable[[Ticket, int], bool],
) -> list[int]:
    """Return the positions of the tickets whose trade ids are neither registered nor repeated.

    `rows` has one row for each ticket, and `registered` the stored rows by trade id. An id that
    was seen before must come with the same terms, or TradeIdReused names those that differ.
    Conventions may have been corrected since a trade was registered, so `once_gave_terms` is asked
    whether the ticket used to give the terms that have a certain key.
    """
    seen = dict(registered)
    new, reused = [], []
    for position, row in enumerate(rows):
        earlier = seen.setdefault(row.trade_id, row)
        if earlier is row:
            new.append(position)
        elif earlier != row:
            changed = _changed_columns(earlier, row)
            may_be_corrected = "terms_id" in changed and row.trade_id in registered
            if may_be_corrected and once_gave_terms(tickets[position], earlier.terms_id):
                changed.remove("terms_id")
            if changed:
                names = ", ".join(map(_in_words, changed))
                cause = f"{row.trade_id} is already used for a trade with another {names}"
                remedy = "A corrected trade needs a new id."
                reused.append(Objection(position, "trade_id", f"{cause}. {remedy}"))
    if reused:
        raise TradeIdReused(tickets, reused)
    return new


def _changed_columns(earlier: TradeRow, row: TradeRow) -> list[str]:
    columns = zip(TradeRow._fields, earlier, row, strict=True)
    return [name for name, before, now in columns if before != now]


def _in_words(column: str) -> str:
    return _COLUMN_NAMES.get(column, column.replace("_", " "))
