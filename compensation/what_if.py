"""A member's own indicative figures, with or without trades that it has not made."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from backoffice.errors import NotFound
from backoffice.tables import Table
from clearing.loaders.trades import TRADE_COLUMNS, tickets_from
from clearing.tickets import (
    Objection,
    Ticket,
    TicketsRefused,
    objections_to,
    portfolio_of,
    schedule_objections,
)
from compensation import cash, elections, risk, runs, storing
from compensation.inputs import Inputs, load_accounts
from pricing import Fees, Market, Portfolio, project

ELSEWHERE = "elsewhere"  # The side of a hypothetical trade that is not the caller's.

Record = Mapping[str, Any]


def what_if(
    code: str, accounts: Collection[int], day: date, trades: Sequence[Record] = ()
) -> dict[str, Any]:
    """Cash, ladders and pairs for these accounts alone, so without balancing units."""
    notice = runs.find(code)
    inputs, known = Inputs.now(notice, day), load_accounts()
    book, market = inputs.book(accounts), inputs.market()
    portfolio, holders = book.portfolio, book.account
    if trades:
        own = {known.codes[key]: key for key in accounts}
        sides, keys = _own_sides(_tickets(trades, own, market), own, notice.currency)
        portfolio, holders = _joined(portfolio, sides), np.concatenate([holders, keys])
    projection = project(portfolio, market)

    def named(columns: Sequence[str], rows: Any) -> list[dict[str, Any]]:
        return [
            {"account": known.codes[key], **dict(zip(columns[1:], rest, strict=True))}
            for key, *rest in rows
        ]

    amounts = cash.net(cash.cash_lines(projection, notice.terms).totals(holders))
    answer = {"notice": code, "as_of": day, "cash": named(cash.Cash._fields, amounts)}
    if not notice.gives_swaps:
        return answer | {"ladder": [], "pairs": []}
    elected = [account.code for account in elections.covered(notice)]
    allocated = risk.allocate(
        projection, holders, notice.new_index, notice.risk, known, elected, whole_house=False
    )
    return answer | {
        "ladder": named(storing.LADDER, storing.ladder_rows(allocated, known)),
        "pairs": named(storing.ALLOCATION, storing.allocation_rows(allocated, known)),
    }


def _tickets(trades: Sequence[Record], own: Collection[str], market: Market) -> list[Ticket]:
    records = [
        {"trade_id": str(number), "trade_date": market.date}
        | dict.fromkeys(("fixed_payer", "fixed_receiver"), ELSEWHERE)
        | dict(trade)
        for number, trade in enumerate(trades, 1)
    ]
    tickets = tickets_from(Table.from_records("trades", TRADE_COLUMNS, records))
    for ticket in tickets:
        for side in {ticket.fixed_payer, ticket.fixed_receiver} - {*own, ELSEWHERE}:
            raise NotFound(f"There is no account {side} among those asked about.")
    objections = list(_objections(tickets, {*own, ELSEWHERE}, market))
    if objections:
        raise TicketsRefused(tickets, objections)
    return tickets


def _objections(
    tickets: Sequence[Ticket], accounts: Collection[str], market: Market
) -> Iterator[Objection]:
    sound = True
    for position, ticket in enumerate(tickets):
        for column, cause in objections_to(ticket, accounts, market.date):
            sound, nobody = False, ticket.fixed_payer == ticket.fixed_receiver == ELSEWHERE
            unsided = nobody and column == "fixed_receiver"
            yield Objection(position, column, "name it or fixed_payer" if unsided else cause)
    if sound:
        faults = schedule_objections(portfolio_of(tickets), market.conventions, market.date)
        yield from (Objection(at, "maturity_date", cause) for at, cause in faults.items())


def _own_sides(
    tickets: Sequence[Ticket], own: Mapping[str, int], currency: str
) -> tuple[Portfolio, np.ndarray]:
    sides = [
        (own[account], sign, ticket)
        for ticket in tickets
        for account, sign in ((ticket.fixed_receiver, 1), (ticket.fixed_payer, -1))
        if account in own and ticket.product.discount_currency == currency
    ]
    signed = [
        ticket._replace(
            notional=sign * ticket.notional,
            fees=tuple((day, sign * amount) for day, amount in ticket.fees),
        )
        for _, sign, ticket in sides
    ]
    return portfolio_of(signed), np.array([key for key, _, _ in sides], np.int64)


def _joined(first: Portfolio, second: Portfolio) -> Portfolio:
    def column(name: str, a: Any = first, b: Any = second, shift: int = 0) -> np.ndarray:
        later = getattr(b, name)
        return np.concatenate([getattr(a, name), later + shift if shift else later])

    fees = (first.fees, second.fees)
    return Portfolio(
        [*first.products, *second.products],
        column("product", shift=len(first.products)),
        *map(column, ("effective", "maturity", "notional", "rate")),
        Fees(column("position", *fees, len(first)), column("date", *fees), column("amount", *fees)),
    )
