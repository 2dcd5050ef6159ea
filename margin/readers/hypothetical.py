"""Adds trades that are only being considered to a portfolio. Nothing is booked."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from backoffice.tables import Table
from clearing.loaders.trades import TRADE_COLUMNS, tickets_from
from clearing.readers.conventions import load_conventions
from clearing.rules.tickets import objections_to, portfolio_of, schedule_objections
from pricing import Fees, Portfolio

SIDES = {"fixed_payer": "payer", "fixed_receiver": "receiver"}


def hypothetical_portfolio(trades: Sequence[Mapping[str, Any]], today: date) -> Portfolio:
    """Each trade has the terms of a row of a trades file. A positive notional receives fixed."""
    dealt = {"trade_id": "what-if", "trade_date": today, **SIDES}
    records = [{**trade, **dealt, "notional": abs(trade["notional"])} for trade in trades]
    table = Table.from_records("trades", TRADE_COLUMNS, records)
    tickets = tickets_from(table)
    for row, ticket in zip(table, tickets, strict=True):
        for column, cause in objections_to(ticket, SIDES.values(), today):
            table.problem(row, column, cause)
    table.raise_problems()
    received = portfolio_of(tickets)
    for position, cause in schedule_objections(received, load_conventions(today), today).items():
        table.problem(table[position], "maturity_date", cause)
    table.raise_problems()
    return replace(received, notional=np.array([float(trade["notional"]) for trade in trades]))


def joined(first: Portfolio, second: Portfolio) -> Portfolio:
    """The first's contracts, then the second's."""
    return Portfolio(
        products=[*first.products, *second.products],
        product=np.concatenate([first.product, second.product + len(first.products)]),
        effective=np.concatenate([first.effective, second.effective]),
        maturity=np.concatenate([first.maturity, second.maturity]),
        notional=np.concatenate([first.notional, second.notional]),
        rate=np.concatenate([first.rate, second.rate]),
        fees=Fees(
            np.concatenate([first.fees.position, second.fees.position + len(first)]),
            np.concatenate([first.fees.date, second.fees.date]),
            np.concatenate([first.fees.amount, second.fees.amount]),
        ),
    )
