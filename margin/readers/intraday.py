"""Margin during the day: initial margin on the book as it stands, and losses since the close."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal

from clearing.readers.held_contracts import HeldContracts
from clearing.readers.latest_quotes import latest_market
from clearing.readers.values import book_values
from clearing.rules.book import Book
from clearing.rules.units import from_cents
from margin.readers.cash_compensation import compensation_leaving
from margin.readers.closes import closing_values, last_close
from margin.readers.corrections import corrections_due
from margin.readers.cover import covered
from margin.readers.dues import load_dues
from margin.readers.payments import unposted_payments
from margin.readers.requirements import assess
from margin.readers.set_aside import payable, review_with_arrears
from margin.rules.dues import Dues, value_left_out
from margin.rules.holdings import Holding, sum_by_holding
from margin.rules.pools import Pool, accounts_of
from margin.rules.review import Review
from margin.rules.standings import Standing, with_losses
from pricing import Market


def current_standings(day: date, pools: Sequence[Pool]) -> list[Standing]:
    """Return the pools' initial margin, loss since the last close and collateral, as they stand.

    `day` is the business date. An index that it has no quotes for yet keeps its last ones.
    """
    market = latest_market(day)
    book, gains = book_and_gains(market, accounts_of(pools))
    standings = assess(book.portfolio, book.account, market, pools)
    return covered(with_losses(standings, pools, gains.items()), pools, day)


def gains_since_close(day: date, accounts: Collection[int]) -> dict[Holding, Decimal]:
    """Return what a close would pay these accounts now, by key and currency, less price alignment.

    `day` is the business date. A loss is negative.
    """
    return book_and_gains(latest_market(day), accounts)[1]


def book_and_gains(
    market: Market, accounts: Collection[int]
) -> tuple[Book, dict[Holding, Decimal]]:
    """Return the accounts' book as it is margined, and their gains since the close on a market."""
    day, own = market.date, set(accounts)
    review = review_with_arrears(day)
    held = HeldContracts.load(*review.days, accounts)
    dues = load_dues(payable(held, day), review, market)
    gains: dict[Holding, Decimal] = defaultdict(Decimal)
    for holding, amount in _gains(held.live_book(day), dues, review, market):
        if holding[0] in own:
            gains[holding] += amount
    return dues.margined_book(), dict(gains)


def _gains(
    book: Book, dues: Dues, review: Review, market: Market
) -> Iterator[tuple[Holding, Decimal]]:
    """The parts of what a close would pay now, price alignment aside."""
    values = sum_by_holding(book.account, book.settlement_currency, book_values(book, market))
    payments = unposted_payments(dues, review, market)
    unposted = sum_by_holding(payments.account, payments.currency, payments.cents)
    for holding, cents in [*values.items(), *unposted.items()]:
        yield holding, from_cents(cents)
    for due in corrections_due(market):
        for holding, cents in sum_by_holding(due.account, due.currency, due.cents).items():
            yield holding, from_cents(cents)
    for holding, value in value_left_out(dues, market).items():
        yield holding, -value
    for holding, value in closing_values(last_close()).items():
        yield holding, -value
    for compensation in compensation_leaving(market.date):
        yield (compensation.account_id, compensation.currency), compensation.amount
