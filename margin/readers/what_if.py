"""What further trades would do to an account's initial margin."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np

from clearing.readers.latest_quotes import latest_market
from margin.readers.market import load_model
from margin.readers.requirements import client_pools, current_exposures, standings_of
from margin.rules.explanation import Explanation, explain
from margin.rules.exposure import exposures
from margin.rules.pools import Pool
from margin.rules.standings import Standing
from pricing import Portfolio, project


@dataclass(frozen=True)
class Comparison:
    """A pool's margin in one currency, without and with the trades."""

    now: Standing
    with_trades: Standing
    workings_now: Explanation | None
    workings_with_trades: Explanation | None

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
    market, model = latest_market(today), load_model(today)
    [held], is_client = current_exposures([pool], market), bool(client_pools([pool]))
    wider = held + exposures(project(trades, market), np.zeros(len(trades)), 1)[0]
    now, after = ({s.currency: s for s in standings_of([pool], [e], market)} for e in (held, wider))
    compared = []
    for currency in sorted({*now, *after}):
        nothing = Standing(pool, currency)
        workings = (explain(model, market, e, currency, is_client) for e in (held, wider))
        compared.append(
            Comparison(now.get(currency, nothing), after.get(currency, nothing), *workings)
        )
    return WhatIf(today, pool.name, compared)
