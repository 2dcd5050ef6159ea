"""Margin during the day: initial margin on the book as it stands, and losses since the close."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from clearing.money import from_cents
from clearing.valuation import value_in_cents
from margin.market import latest_market
from margin.payments import Held, compensation_held, fees_due, sum_by_holding
from margin.pools import Pool, accounts_of
from margin.requirements import PoolKey, Standing, assess
from margin.variation import closing_values, last_close
from pricing import Market


def current_standings(day: date, pools: Sequence[Pool]) -> list[Standing]:
    """On the latest quotes. A gain counts for nothing until a close has paid it."""
    market, since = latest_market(day), last_close()
    held = Held.load(day, since, accounts_of(pools))
    book = held.live_on(day)
    standings = {s.key: s for s in assess(book.portfolio, book.account, market, pools)}
    by_key = {pool.key: pool for pool in pools}
    for (key, currency), gain in _gains(held, market, since, pools).items():
        if gain < 0:
            found = standings.get((key, currency)) or Standing(by_key[key], currency)
            standings[key, currency] = replace(found, loss=-gain)
    return list(standings.values())


def _gains(
    held: Held, market: Market, since: date | None, pools: Sequence[Pool]
) -> dict[PoolKey, Decimal]:
    """What a close would pay now, price alignment aside."""
    day, book = market.date, held.live_on(market.date)
    values = sum_by_holding(book.account, book.settlement_currency, value_in_cents(book, market))
    paid = (c for c in compensation_held(since) if c.payment_date <= day)
    amounts = [
        *((holding, from_cents(cents)) for holding, cents in values.items()),
        *((holding, -value) for holding, value in closing_values(since).items()),
        *held.coupons_due(market).items(),
        *fees_due(day, since).items(),
        *(((c.account_id, c.currency), c.amount) for c in paid),
    ]
    keys = {account: pool.key for pool in pools for account in pool.accounts}
    gains: dict[PoolKey, Decimal] = defaultdict(Decimal)
    for (account, currency), amount in amounts:
        if account in keys:
            gains[keys[account], currency] += amount
    return gains
