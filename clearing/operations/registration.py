"""Novates trades: each becomes two contracts, one between each account and the house."""

from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import cache

from django.db import transaction
from django.utils import timezone

from backoffice import audit, progress
from backoffice.bulk import analyze, copy_rows, fetch
from backoffice.prepared import fetch_prepared
from clearing import signals
from clearing.models import Contract, Terms, Trade
from clearing.operations import business_days, checks, feed
from clearing.operations.terms import terms_ids
from clearing.readers import business_date
from clearing.readers.conventions import load_conventions
from clearing.readers.directory import account_ids_by_code
from clearing.readers.registered_trades import registered_rows
from clearing.rules.contracts import SHARED_BY_BOTH_SIDES
from clearing.rules.corrected_conventions import could_have_terms, on_current_terms
from clearing.rules.tickets import (
    Objection,
    Ticket,
    TicketsRefused,
    accounts_named,
    backloaded_currencies,
    check_tickets,
    date_objections,
    objections_to_new,
)
from clearing.rules.trade_rows import TradeRow, new_positions, trade_rows
from pricing import Conventions

MOST_LOCKED_BY_ID = 20
ANALYZE_ABOVE = 200

CLEARING_EVENT = """
    INSERT INTO clearing_event
        (kind, coupon_rounding, business_date, reference, recorded_at, recorded_by)
    VALUES ('clearing', 0, %s, %s, %s, %s) RETURNING id, kind, business_date
"""
# From the relations `event` and `trade`, this writes the contracts, their fees and the feed.
NOVATE = f"""
    novated AS (
        INSERT INTO clearing_contract (account_id, notional, {", ".join(SHARED_BY_BOTH_SIDES)},
            origin, trade_id, opened_by_id, registered_on)
        SELECT side.account_id, side.sign * notional, {", ".join(SHARED_BY_BOTH_SIDES)},
            'trade', id, event_id, (SELECT business_date FROM event)
        FROM trade,
            LATERAL (VALUES (fixed_receiver_id, 1), (fixed_payer_id, -1)) side (account_id, sign)
        ORDER BY id, side.sign DESC
        RETURNING id, trade_id, notional, account_id, opened_by_id
    ), charged AS (
        INSERT INTO clearing_fee (contract_id, payment_date, amount)
        SELECT novated.id, (fee->>0)::date, sign(novated.notional) * (fee->>1)::numeric
        FROM novated JOIN trade ON trade.id = novated.trade_id,
            jsonb_array_elements(trade.fees) fee
        WHERE trade.fees <> '[]'
    ), changes (event_id, account_id, opened, ended) AS (
        SELECT opened_by_id, account_id, id, NULL::int8 FROM novated
    ), {feed.ANNOUNCE_CHANGES}
    SELECT id FROM event
"""
NOVATE_COPIED = f"""
    WITH event AS (SELECT * FROM clearing_event WHERE id = %(event)s),
    trade AS NOT MATERIALIZED (SELECT * FROM clearing_trade WHERE event_id = %(event)s),
    {NOVATE}
"""
INSERT_AND_NOVATE = f"""
    WITH event AS ({CLEARING_EVENT}), trade AS (
        INSERT INTO clearing_trade ({", ".join(TradeRow._fields)}, event_id)
        VALUES ({"%s, " * len(TradeRow._fields)} (SELECT id FROM event)) RETURNING *
    ), {NOVATE}
"""


@dataclass(frozen=True)
class Registration:
    """How many trades were new and how many repeats, and the event that registered the new."""

    added: int
    skipped: int
    event_id: int | None = None


@transaction.atomic
def register_trades(tickets: Sequence[Ticket], reference: str = "") -> Registration:
    """Register all the new trades on the business date under one event, or else none of them.

    A trade that is already registered on the same terms is skipped. `reference` says where the
    trades came from, such as a file's name. TicketsRefused lists each ticket that cannot be
    cleared; it is a TradeIdReused if an id is already used for other terms.
    """
    return register_in_open_transaction(tickets, reference)


def register_in_open_transaction(
    tickets: Sequence[Ticket],
    reference: str,
    account_ids: Mapping[str, int] | None = None,
    replaced: Sequence[Ticket] = (),
) -> Registration:
    """Register trades as `register_trades` does, but without the cost of a savepoint.

    The caller must have opened a transaction, and must roll it back if this raises. A caller that
    already has the keys of the tickets' accounts, by code, can pass them as `account_ids`. One
    that has just cancelled trades, to amend them, passes those as `replaced`.
    """
    today = hold_trade_ids(tickets)
    account_ids = account_ids or account_ids_by_code(accounts_named(tickets))
    check_tickets(tickets, account_ids, today)
    progress.step("Comparing with registered trades")
    conventions = load_conventions(today)
    tickets = on_current_terms(tickets, conventions)
    rows = trade_rows(tickets, account_ids, terms_ids)
    new = _unregistered(tickets, rows, conventions)
    if not new:
        return Registration(0, len(tickets))
    progress.step("Checking trades")
    with among(tickets, new) as chosen:
        _refuse_unclearable(chosen, conventions, today)
        checks.check_new_trades(chosen, conventions, today, replaced)

    progress.step("Registering trades")
    event_id = _write([rows[position] for position in new], today, reference)
    signals.trades_registered.send(Trade, event_id=event_id)
    return Registration(len(new), len(tickets) - len(new), event_id)


def check_trades(tickets: Sequence[Ticket], sides: Container[str]) -> None:
    """Refuse whatever `register_trades` would refuse today, except a reused id. Write nothing.

    Only the accounts in `sides` are judged, since the others have not yet agreed to the trades.
    """
    today = business_date.today()
    check_tickets(tickets, account_ids_by_code(accounts_named(tickets)), today)
    conventions = load_conventions(today)
    tickets = on_current_terms(tickets, conventions)
    _refuse_unclearable(tickets, conventions, today)
    checks.check_offers(tickets, conventions, today, sides)


@contextmanager
def among(tickets: Sequence[Ticket], positions: Sequence[int]) -> Iterator[list[Ticket]]:
    """Give some of the tickets. A refusal of them is restated by their positions among all."""
    try:
        yield [tickets[position] for position in positions]
    except TicketsRefused as refusal:
        objections = [o._replace(position=positions[o.position]) for o in refusal.objections]
        raise type(refusal)(tickets, objections) from None


def hold_trade_ids(tickets: Sequence[Ticket]) -> date:
    """Lock the tickets' trade ids until the transaction ends, and return the business date.

    A few trades lock only their own ids, and so run side by side. Many lock all ids at once.
    """
    if len(tickets) > MOST_LOCKED_BY_ID:
        return business_days.hold_day("trade")
    return business_days.hold_day(*(f"trade:{t.trade_id}" for t in tickets), shared=("trade",))


def _unregistered(
    tickets: Sequence[Ticket], rows: Sequence[TradeRow], conventions: Conventions
) -> list[int]:
    @cache
    def digest_of(terms_id: int) -> str:
        return Terms.objects.values_list("digest", flat=True).get(pk=terms_id)

    def once_gave_terms(ticket: Ticket, terms_id: int) -> bool:
        return could_have_terms(ticket, digest_of(terms_id), conventions)

    registered = registered_rows([row.trade_id for row in rows])
    return new_positions(tickets, rows, registered, once_gave_terms)


def _refuse_unclearable(new: Sequence[Ticket], conventions: Conventions, today: date) -> None:
    objections = [
        Objection(position, column, cause)
        for position, ticket in enumerate(new)
        if ticket.uti or ticket.fees
        for column, cause in objections_to_new(ticket)
    ]
    for position, cause in date_objections(new, conventions, today).items():
        objections.append(Objection(position, "maturity_date", cause))
    if objections:
        raise TicketsRefused(new, objections)
    if currencies := backloaded_currencies(new, conventions, today):
        signals.before_risk_moves.send(
            Trade, date=today, operation="backload", currencies=currencies
        )


def _write(rows: Sequence[TradeRow], today: date, reference: str) -> int:
    """Write a clearing event with its trades, novate them, and return the event's key.

    Many rows travel by COPY. One alone, as the API sends them, travels in the statement that
    novates it, because there each round trip counts.
    """
    event = [today, reference, timezone.now(), audit.actor_name()]
    if len(rows) == 1:
        [(event_id,)] = fetch_prepared(INSERT_AND_NOVATE, [*event, *rows[0]])
        return event_id
    [(event_id, *_)] = fetch(CLEARING_EVENT, event)
    copy_rows(Trade, (*TradeRow._fields, "event_id"), ((*row, event_id) for row in rows))
    if len(rows) > ANALYZE_ABOVE:
        analyze(Trade)
    fetch(NOVATE_COPIED, {"event": event_id})
    if len(rows) > ANALYZE_ABOVE:
        analyze(Contract)
    return event_id
