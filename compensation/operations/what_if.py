"""A member's own indicative cash and pairs, with or without trades that it has not made."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np

from clearing.loaders.hypothetical import hypothetical_portfolio
from clearing.readers.latest_quotes import with_carried
from compensation.readers.allocations import load_accounts
from compensation.readers.elections import covered_accounts
from compensation.readers.notices import find_notice
from compensation.readers.snapshots import Snapshot, holiday_quotes
from compensation.rules import cash, risk
from compensation.rules.allocation_rows import (
    ALLOCATION_COLUMNS,
    LADDER_COLUMNS,
    allocation_rows,
    ladder_rows,
)
from compensation.rules.terms import is_compensated
from margin.rules.portfolios import joined
from pricing import Portfolio, project

Record = Mapping[str, Any]


def what_if(
    code: str, accounts: Collection[int], day: date, trades: Sequence[Record] = ()
) -> dict[str, Any]:
    """Return the cash, ladders and pairs that the notice `code` would give some accounts on `day`.

    `accounts` holds their keys, and `trades` are added to their books for this answer alone. The
    rest of the house is not read, so the pairs have no balancing units.
    """
    notice = find_notice(code)
    snapshot, known = Snapshot.now(notice, day), load_accounts()
    book = snapshot.book(accounts)
    portfolio, holders = book.portfolio, book.account
    if trades:
        extra, keys = _hypothetical(trades, known.keys, snapshot)
        portfolio, holders = joined(portfolio, extra), np.concatenate([holders, keys])
    used = {name for product in portfolio.products for name in product.indices}
    market = with_carried(snapshot.market(), holiday_quotes(notice, snapshot, used))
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
    elected = [account.code for account in covered_accounts(notice)]
    allocated = risk.allocate(
        projection, holders, notice.new_index, notice.risk, known, elected, whole_house=False
    )
    return answer | {
        "ladder": named(LADDER_COLUMNS, ladder_rows(allocated, known)),
        "pairs": named(ALLOCATION_COLUMNS, allocation_rows(allocated, known)),
    }


def _hypothetical(
    trades: Sequence[Record], keys: Mapping[str, int], snapshot: Snapshot
) -> tuple[Portfolio, np.ndarray]:
    """Return the trades that the notice would compensate, and the key of each one's account."""
    terms = [
        {name: value for name, value in trade.items() if name != "account"}
        | {"notional": Decimal(trade["notional"])}
        for trade in trades
    ]
    portfolio = hypothetical_portfolio(terms, snapshot.day)
    by_product = [
        is_compensated(each.settlement_currency, each.family, snapshot.currency, snapshot.families)
        for each in portfolio.products
    ]
    covered = np.array(by_product)[portfolio.product]
    return portfolio.take(covered), np.array([keys[trade["account"]] for trade in trades])[covered]
