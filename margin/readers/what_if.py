"""What further trades would do to an account's initial margin."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np

from clearing.readers.book import load_book
from clearing.readers.latest_quotes import latest_market
from clearing.readers.set_aside import without_set_aside
from margin.readers.requirements import assess
from margin.rules.pools import Pool
from margin.rules.portfolios import joined
from margin.rules.standings import Standing
from pricing import Portfolio


@dataclass(frozen=True)
class Comparison:
    """A pool's margin in one currency, without and with the trades."""

    now: Standing
    with_trades: Standing

    @property
    def change(self) -> Decimal:
        return self.with_trades.initial_margin - self.now.initial_margin


@dataclass(frozen=True)
class WhatIf:
    """The answer to a what-if, with a comparison for each currency."""

    date: date
    account: str  # For a position account of a net omnibus, the omnibus.
    currencies: list[Comparison]


def what_if(pool: Pool, trades: Portfolio, today: date) -> WhatIf:
    """Return the pool's initial margin in each currency, as it stands and with further trades.

    It uses the book and the latest quotes of `today`, the business date. Nothing is booked or
    called.
    """
    market, book = latest_market(today), without_set_aside(load_book(today, pool.accounts), today)
    wider = joined(book.portfolio, trades)
    now, after = (
        {s.currency: s for s in assess(held, np.full(len(held), pool.key), market, [pool])}
        for held in (book.portfolio, wider)
    )
    nothing = {currency: Standing(pool, currency) for currency in sorted({*now, *after})}
    compared = [Comparison(now.get(c, none), after.get(c, none)) for c, none in nothing.items()]
    return WhatIf(today, pool.name, compared)
