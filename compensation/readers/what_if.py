"""A member's own indicative figures, with or without trades that it has not made."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np

from clearing.readers.latest_quotes import with_carried
from compensation.operations import elections, runs, storing
from compensation.operations.holiday_quotes import holiday_quotes
from compensation.readers.inputs import Inputs, load_accounts
from compensation.rules import cash, risk
from compensation.rules.terms import is_compensated
from margin.readers.hypothetical import hypothetical_portfolio, joined
from pricing import Portfolio, project

Record = Mapping[str, Any]


def what_if(
    code: str, accounts: Collection[int], day: date, trades: Sequence[Record] = ()
) -> dict[str, Any]:
    """Cash, ladders and pairs for these accounts alone, so without balancing units."""
    notice = runs.find(code)
    inputs, known = Inputs.now(notice, day), load_accounts()
    book = inputs.book(accounts)
    portfolio, holders = book.portfolio, book.account
    if trades:
        extra, keys = _imagined(trades, known.keys, inputs)
        portfolio, holders = joined(portfolio, extra), np.concatenate([holders, keys])
    used = {name for product in portfolio.products for name in product.indices}
    market = with_carried(inputs.market(), holiday_quotes(notice, inputs, used))
    projection = project(portfolio, market)

    def named(columns: Sequence[str], rows: Any) -> list[dict[str, Any]]:
        return [
            {"account": known.codes[key], **dict(zip(columns[1:], rest, strict=True))}
            for key, *rest in rows
        ]

    amounts = cash.net(cash.cash_lines(projection, notice.terms).totals(holders))
    answer = {
        "notice": code,
        "as_of": day,
        "method": notice.terms.method,
        "cash": named(cash.Cash._fields, amounts),
    }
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


def _imagined(
    trades: Sequence[Record], keys: Mapping[str, int], inputs: Inputs
) -> tuple[Portfolio, np.ndarray]:
    """Those that the notice compensates, and the key of each one's account."""
    terms = [
        {name: value for name, value in trade.items() if name != "account"}
        | {"notional": Decimal(trade["notional"])}
        for trade in trades
    ]
    portfolio = hypothetical_portfolio(terms, inputs.day)
    by_product = [
        is_compensated(each.settlement_currency, each.family, inputs.currency, inputs.families)
        for each in portfolio.products
    ]
    covered = np.array(by_product)[portfolio.product]
    return portfolio.take(covered), np.array([keys[trade["account"]] for trade in trades])[covered]
