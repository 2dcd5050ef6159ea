"""What is left in a defaulter's accounts: its contracts, their value and their risk."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np
from django.db.models import QuerySet

from clearing.models import Account, Contract
from clearing.readers.book import load_book
from clearing.readers.held_contracts import HeldContracts
from clearing.readers.latest_quotes import latest_market
from clearing.readers.set_aside import held_values
from clearing.readers.values import book_values
from clearing.rules.book import Book
from clearing.rules.money import round_money
from clearing.rules.units import from_cents
from defaults.models import Default
from defaults.readers.defaulters import remaining_accounts
from defaults.rules.hedges import Deltas, Hedge, deltas_of, propose_hedges
from defaults.rules.waterfall import ZERO
from margin.readers.dues import load_dues
from margin.readers.pools import pools_of
from margin.readers.requirements import assess
from margin.readers.set_aside import payable, review_with_arrears
from margin.rules.dues import value_left_out
from margin.rules.holdings import Holding, sum_by_holding
from margin.rules.pools import Pool, accounts_of, pool_numbers
from pricing import Market, project


@dataclass(frozen=True)
class Rung:
    """The change in value, in a settlement currency, for a rise of a basis point in one quote."""

    currency: str
    index: str
    tenor: str
    maturity: date
    delta: Decimal


def movable(accounts: Collection[int], day: date, currency: str = "") -> QuerySet[Contract]:
    """Return the accounts' live contracts that can change hands, in a settlement currency or all.

    Cash compensation cannot, because it is posted already.
    """
    live = Contract.objects.live_on(day).filter(account__in=list(accounts))
    live = live.exclude(origin=Contract.Origin.CASH)
    return live.filter(terms__settlement_currency=currency) if currency else live


def unsold(default: Default, day: date) -> dict[str, int]:
    """Return how many contracts are left to sell in each currency."""
    contracts = movable(remaining_accounts(default), day)
    counts = Counter(contracts.values_list("terms__settlement_currency", flat=True))
    return dict(sorted(counts.items()))


def swaps_of(accounts: Collection[int], day: date, currency: str = "") -> Book:
    """Return, as arrays, those of the `movable` contracts that are not set aside."""
    book = load_book(day, accounts)
    wanted = ~book.is_cash & ~np.isin(book.id, list(held_values(day)))
    return book.take(wanted & (book.settlement_currency == currency) if currency else wanted)


def values_now(accounts: Sequence[int], day: date) -> dict[Holding, Decimal]:
    """Return what the movable contracts are worth on the latest quotes, by account and currency.

    Payments that a close has already posted are left out, as they are from variation margin.
    """
    market, review = latest_market(day), review_with_arrears(day)
    held = HeldContracts.load(*review.days, accounts)
    book = held.live_book(day)
    book = book.take(~book.is_cash)
    posted = value_left_out(load_dues(payable(held, day), review, market), market)
    totals = sum_by_holding(book.account, book.settlement_currency, book_values(book, market))
    return {key: from_cents(cents) - posted.get(key, ZERO) for key, cents in totals.items()}


def margins_in(accounts: Collection[int], day: date, currency: str) -> dict[Pool, Decimal]:
    """Return the initial margin in a currency of each of these pools that has contracts in it."""
    book = swaps_of(accounts, day)
    holders = np.unique(book.account[book.settlement_currency == currency]).tolist()
    if not holders:
        return {}
    standings = assess(book.portfolio, book.account, latest_market(day))
    found = {each.pool: each.initial_margin for each in standings if each.currency == currency}
    return {pool: found.get(pool, ZERO) for pool in pools_of(holders)}


def whole_ladder(book: Book, market: Market) -> Deltas:
    """Return the risk of all the book's contracts together."""
    if not len(book):
        return {}
    return deltas_of(project(book.portfolio, market).ladders(np.zeros(len(book), np.int64)), 0)


def rungs_of(book: Book, market: Market) -> list[Rung]:
    """Return the book's ladder in whole minor units, by currency, index and maturity."""
    rungs = [
        Rung(currency, index, tenor, market.quote_maturity(index, tenor), rounded)
        for (currency, index, tenor), delta in whole_ladder(book, market).items()
        if (rounded := round_money(delta, currency))
    ]
    return sorted(rungs, key=lambda rung: (rung.currency, rung.index, rung.maturity))


def hedges_booked(default: Default) -> QuerySet[Contract]:
    """Return the defaulter's side of each trade that was registered during its default."""
    return Contract.objects.filter(
        account__member=default.member_id,
        origin=Contract.Origin.TRADE,
        opened_by__gt=default.last_event,
        registered_on__lte=default.ended_on or date.max,
    ).order_by("pk")


def proposed_hedges(default: Default, day: date) -> list[tuple[Account, Hedge]]:
    """Return the swaps that would flatten each account that is left, with that account.

    Each account is hedged by itself, so that no client bears the cost of another's hedge.
    """
    pools, market = pools_of(remaining_accounts(default)), latest_market(day)
    book = swaps_of(accounts_of(pools), day)
    if not len(book):
        return []
    ladders = project(book.portfolio, market).ladders(pool_numbers(pools, book.account))
    accounts = Account.objects.in_bulk([pool.key for pool in pools])
    return [
        (accounts[pool.key], hedge)
        for place, pool in enumerate(pools)
        for hedge in propose_hedges(deltas_of(ladders, place), market)
    ]
