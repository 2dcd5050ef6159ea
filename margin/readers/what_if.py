"""What further trades would do to an account's initial margin."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np

from backoffice.errors import Refusal
from backoffice.scope import Scope
from clearing.readers import business_date
from clearing.readers.book import load_book
from clearing.readers.latest_quotes import latest_market
from margin.readers.hypothetical import hypothetical_portfolio, joined
from margin.readers.pools import find_pool, visible_pools
from margin.readers.requirements import Standing, assess


@dataclass(frozen=True)
class Comparison:
    now: Standing
    with_trades: Standing

    @property
    def change(self) -> Decimal:
        return self.with_trades.initial_margin - self.now.initial_margin


@dataclass(frozen=True)
class WhatIf:
    date: date
    account: str  # For a position account of a net omnibus, the omnibus.
    currencies: list[Comparison]


def what_if(
    account: str, trades: Sequence[Mapping[str, Any]] = (), scope: Scope | None = None
) -> WhatIf:
    """On the book and the latest quotes as they stand. Nothing is booked or called."""
    today, pool = business_date.today(), find_pool(account, scope)
    if scope and pool not in visible_pools(scope):
        raise Refusal(f"{account} is margined net with other clients' positions. Ask its member.")
    market, book = latest_market(today), load_book(today, pool.accounts)
    wider = joined(book.portfolio, hypothetical_portfolio(trades, today))
    now, after = (
        {s.currency: s for s in assess(held, np.full(len(held), pool.key), market, [pool])}
        for held in (book.portfolio, wider)
    )
    nothing = {currency: Standing(pool, currency) for currency in sorted({*now, *after})}
    compared = [Comparison(now.get(c, none), after.get(c, none)) for c, none in nothing.items()]
    return WhatIf(today, pool.name, compared)
