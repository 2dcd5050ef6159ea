"""Novates trades: each becomes two contracts, one between each account and the house."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any

from django.db import transaction
from django.utils import timezone

from backoffice import audit, progress
from backoffice.bulk import analyze, copy_rows, fetch
from backoffice.prepared import fetch_prepared
from clearing import signals
from clearing.models import Contract, Event, Terms, Trade
from clearing.operations import business_days
from clearing.operations.terms import terms_ids
from clearing.readers import business_date
from clearing.readers.conventions import load_conventions
from clearing.rules.readings import could_have_terms, on_current_terms
from clearing.rules.tickets import (
    Objection,
    Ticket,
    TicketsRefused,
    TradeIdReused,
    date_objections,
    objections_to,
)
from pricing import Conventions

MOST_LOCKED_BY_ID = 20
ANALYZE_ABOVE = 200
COLUMNS = {
    "trade_id": "trade id",
    "trade_date": "trade date",
    "fixed_payer_id": "fixed payer",
    "fixed_receiver_id": "fixed receiver",
    "terms_id": "index or conventions",
    "effective_date": "effective date",
    "maturity_date": "maturity date",
    "notional": "notional",
    "fixed_rate": "fixed rate",
    "fees": "fee",
    "uti": "UTI",
}
TERMS_COLUMN = list(COLUMNS).index("terms_id")
CLEARING_EVENT = """
    INSERT INTO clearing_event
        (kind, coupon_rounding, business_date, reference, recorded_at, recorded_by)
    VALUES ('clearing', 0, %s, %s, %s, %s) RETURNING id
"""
NOVATE = """
    novated AS (
        INSERT INTO clearing_contract (account_id, terms_id, effective_date, maturity_date,
            notional, fixed_rate, origin, trade_id, opened_by_id, registered_on)
        SELECT side.account_id, terms_id, effective_date, maturity_date,
            side.sign * notional, fixed_rate, 'trade', id, event_id, %s
        FROM trade,
            LATERAL (VALUES (fixed_receiver_id, 1), (fixed_payer_id, -1)) side (account_id, sign)
        ORDER BY id, side.sign DESC
        RETURNING id, trade_id, notional
    ), charged AS (
        INSERT INTO clearing_fee (contract_id, payment_date, amount)
        SELECT novated.id, (fee->>0)::date, sign(novated.notional) * (fee->>1)::numeric
        FROM novated JOIN trade ON trade.id = novated.trade_id,
            jsonb_array_elements(trade.fees) fee
        WHERE trade.fees <> '[]'
    )
"""
NOVATE_COPIED = f"""
    WITH trade AS NOT MATERIALIZED (SELECT * FROM clearing_trade WHERE event_id = %s), {NOVATE}
    SELECT
"""
# Trades arrive through the API one at a time, and there each statement counts.
REGISTER_ONE = f"""
    WITH event AS ({CLEARING_EVENT}), trade AS (
        INSERT INTO clearing_trade ({", ".join(COLUMNS)}, event_id)
        VALUES ({"%s, " * len(COLUMNS)} (SELECT id FROM event)) RETURNING *
    ), {NOVATE}
    SELECT event_id, id FROM trade
"""

Row = tuple[Any, ...]


@dataclass(frozen=True)
class Registration:
    added: int
    skipped: int
    event_id: int | None = None


@transaction.atomic
def register_trades(tickets: Sequence[Ticket], reference: str = "") -> Registration:
    """Register all the new trades or none. One already registered on the same terms is skipped."""
    return register_within(tickets, reference)


def register_within(
    tickets: Sequence[Ticket], reference: str, accounts: Mapping[str, int] | None = None
) -> Registration:
    """The same in the caller's transaction, which a refusal must roll back.

    `accounts` are the keys of the tickets' accounts by code, if the caller has them already.
    """
    today = hold_trade_ids(tickets)
    accounts = accounts or _account_ids(tickets)
    _refuse_faults(tickets, accounts, today)
    progress.step("Comparing with registered trades")
    conventions = load_conventions(today)
    tickets = on_current_terms(tickets, conventions)
    rows = _rows(tickets, accounts)
    new = _new_positions(tickets, rows, conventions)
    if not new:
        return Registration(0, len(tickets))
    _refuse_ineligible(tickets, new, conventions, today)

    progress.step("Registering trades")
    event_id, sole_trade = _write([rows[position] for position in new], today, reference)
    signals.events_booked.send(Event, event_ids=[event_id], sole_trade=sole_trade)
    return Registration(len(new), len(tickets) - len(new), event_id)


def check_trades(tickets: Sequence[Ticket]) -> None:
    """Refuse what `register_trades` would refuse today, a reused id aside. Writes nothing."""
    today = business_date.today()
    _refuse_faults(tickets, _account_ids(tickets), today)
    conventions = load_conventions(today)
    tickets = on_current_terms(tickets, conventions)
    _refuse_ineligible(tickets, range(len(tickets)), conventions, today)


def hold_trade_ids(tickets: Sequence[Ticket]) -> date:
    """A few trades lock their own ids and run side by side; a file locks all ids at once."""
    if len(tickets) > MOST_LOCKED_BY_ID:
        return business_days.hold_day("trade")
    return business_days.hold_day(*(f"trade:{t.trade_id}" for t in tickets), shared=("trade",))


def _write(rows: Sequence[Row], today: date, reference: str) -> tuple[int, int | None]:
    """The event, its trades, and their contracts and fees. Gives its key, and a lone trade's."""
    event = [today, reference, timezone.now(), audit.actor_name()]
    if len(rows) == 1:
        return fetch_prepared(REGISTER_ONE, [*event, *rows[0], today])[0]
    [(event_id,)] = fetch(CLEARING_EVENT, event)
    copy_rows(Trade, (*COLUMNS, "event_id"), ((*row, event_id) for row in rows))
    if len(rows) > ANALYZE_ABOVE:
        analyze(Trade)
    fetch(NOVATE_COPIED, [event_id, today])
    if len(rows) > ANALYZE_ABOVE:
        analyze(Contract)
    return event_id, None


def _account_ids(tickets: Sequence[Ticket]) -> dict[str, int]:
    codes = {t.fixed_payer for t in tickets} | {t.fixed_receiver for t in tickets}
    return dict(fetch("SELECT code, id FROM clearing_account WHERE code = ANY(%s)", [list(codes)]))


def _refuse_faults(tickets: Sequence[Ticket], accounts: Mapping[str, int], today: date) -> None:
    objections = [
        Objection(position, column, cause)
        for position, ticket in enumerate(tickets)
        for column, cause in objections_to(ticket, accounts, today)
    ]
    if objections:
        raise TicketsRefused(tickets, objections)


def _rows(tickets: Sequence[Ticket], accounts: Mapping[str, int]) -> list[Row]:
    products = {id(ticket.product): ticket.product for ticket in tickets}
    stored = terms_ids(products.values())
    terms = {key: stored[product] for key, product in products.items()}
    return [
        (
            t.trade_id,
            t.trade_date,
            accounts[t.fixed_payer],
            accounts[t.fixed_receiver],
            terms[id(t.product)],
            t.effective_date,
            t.maturity_date,
            t.notional,
            t.fixed_rate,
            json.dumps(sorted([str(day), f"{amount:.2f}"] for day, amount in t.fees))
            if t.fees
            else "[]",
            t.uti,
        )
        for t in tickets
    ]


def _new_positions(
    tickets: Sequence[Ticket], rows: Sequence[Row], conventions: Conventions
) -> list[int]:
    """Those not seen before. An id seen before must come with the same terms."""
    columns = ", ".join(COLUMNS).replace("fees", "fees::text")
    query = f"SELECT {columns} FROM clearing_trade WHERE trade_id"
    ids = "\n".join(row[0] for row in rows)
    if len(rows) == 1:
        stored = fetch_prepared(f"{query} = %s", [ids])
    else:
        stored = fetch(f"{query} IN (SELECT string_to_table(%s, chr(10)))", [ids])
    seen = {row[0]: row for row in stored}
    registered = set(seen)
    stored_digest = cache(lambda key: Terms.objects.values_list("digest", flat=True).get(pk=key))
    new, reused = [], []
    for position, row in enumerate(rows):
        earlier = seen.setdefault(row[0], row)
        if earlier is row:
            new.append(position)
        elif earlier != row:
            changed = {key for key, a, b in zip(COLUMNS, earlier, row, strict=True) if a != b}
            if "terms_id" in changed and row[0] in registered:
                terms = stored_digest(earlier[TERMS_COLUMN])
                if could_have_terms(tickets[position], terms, conventions):
                    changed.remove("terms_id")
            if changed:
                names = ", ".join(name for key, name in COLUMNS.items() if key in changed)
                cause = f"{row[0]} is already used for a trade with another {names}"
                reused.append(Objection(position, "trade_id", cause))
    if reused:
        raise TradeIdReused(tickets, reused)
    return new


def _refuse_ineligible(
    tickets: Sequence[Ticket], positions: Sequence[int], conventions: Conventions, today: date
) -> None:
    new = [tickets[position] for position in positions]
    if faults := date_objections(new, conventions, today):
        raise TicketsRefused(
            tickets,
            [Objection(positions[p], "maturity_date", cause) for p, cause in faults.items()],
        )
    if currencies := _backloaded_currencies(new, conventions, today):
        signals.before_risk_moves.send(
            Trade, date=today, operation="backload", currencies=currencies
        )


def _backloaded_currencies(
    tickets: Sequence[Ticket], conventions: Conventions, today: date
) -> set[str]:
    """The discount currencies of trades dated before the previous business day."""

    @cache
    def previous_day(currency: str) -> date:
        return conventions.currency_calendar(currency).advance(today, -1)

    earlier = {(id(t.product), t.trade_date): t for t in tickets if t.trade_date < today}
    return {
        t.product.discount_currency
        for t in earlier.values()
        if t.trade_date < previous_day(t.product.discount_currency)
    }
