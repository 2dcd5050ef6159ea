"""Reads trades that are only being considered. Nothing is booked."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from backoffice.tables import Table
from clearing.loaders.trades import TRADE_COLUMNS, tickets_from
from clearing.readers.conventions import load_conventions
from clearing.rules.tickets import objections_to, portfolio_of, schedule_objections
from pricing import Portfolio

SIDES = {"fixed_payer": "payer", "fixed_receiver": "receiver"}


def hypothetical_portfolio(trades: Sequence[Mapping[str, Any]], today: date) -> Portfolio:
    """Return a portfolio with one contract for each trade, as if it were dealt today.

    Each trade has the terms of a row of a trades file, without its id, date and parties. A positive
    notional receives fixed. A trade that could not be cleared is refused by row and column.
    """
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
