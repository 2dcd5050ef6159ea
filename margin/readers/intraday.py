"""Margin during the day: initial margin on the book as it stands, and losses since the close."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from clearing.operations.valuation import value_in_cents
from clearing.readers.latest_quotes import latest_market
from clearing.readers.tenures import Tenures
from clearing.rules.book import Book
from clearing.rules.money import from_cents
from margin.readers.cash_compensation import compensation_leaving
from margin.readers.closes import closing_values, last_close
from margin.readers.dues import load_dues, load_review
from margin.readers.payments import unposted_payments
from margin.readers.pools import Pool, accounts_of
from margin.readers.requirements import PoolKey, Standing, assess
from margin.rules.dues import Dues, value_left_out
from margin.rules.holdings import sum_by_holding
from margin.rules.review import Review
from pricing import Market


def current_standings(day: date, pools: Sequence[Pool]) -> list[Standing]:
    """On the latest quotes. A gain counts for nothing until a close has paid it."""
    market, review = latest_market(day), load_review(day)
    held = Tenures.load(*review.days, accounts_of(pools))
    dues = load_dues(held, review, market)
    book = dues.margined_book()
    standings = {s.key: s for s in assess(book.portfolio, book.account, market, pools)}
    by_key = {pool.key: pool for pool in pools}
    for (key, currency), gain in _gains(held.live_book(day), dues, review, market, pools).items():
        if gain < 0:
            found = standings.get((key, currency)) or Standing(by_key[key], currency)
            standings[key, currency] = replace(found, loss=-gain)
    return list(standings.values())


def _gains(
    book: Book, dues: Dues, review: Review, market: Market, pools: Sequence[Pool]
) -> dict[PoolKey, Decimal]:
    """What a close would pay now, price alignment aside."""
    values = sum_by_holding(book.account, book.settlement_currency, value_in_cents(book, market))
    due = unposted_payments(dues, review, market)
    unposted = sum_by_holding(due.account, due.currency, due.cents)
    amounts = [
        *((holding, from_cents(cents)) for holding, cents in [*values.items(), *unposted.items()]),
        *((holding, -value) for holding, value in value_left_out(dues, market).items()),
        *((holding, -value) for holding, value in closing_values(last_close()).items()),
        *(((c.account_id, c.currency), c.amount) for c in compensation_leaving(market.date)),
    ]
    keys = {account: pool.key for pool in pools for account in pool.accounts}
    gains: dict[PoolKey, Decimal] = defaultdict(Decimal)
    for (account, currency), amount in amounts:
        if account in keys:
            gains[keys[account], currency] += amount
    return gains
