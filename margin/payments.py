"""What contracts have fallen due to pay since the last close.

A contract pays what falls due after the day it was registered, up to and including the day it
ended. So a backload pays nothing from its past, and of a contract and its successor, just one pays.
"""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from backoffice.bulk import fetch, read_arrays
from clearing.book import Book, read_book
from clearing.money import from_cents, to_cents
from pricing import Fees, Market, payments_between

Holding = tuple[int, str]  # An account's key, and a currency.

HELD_SINCE = """
    registered_on <= %(day)s AND account_id = ANY(%(accounts)s::int8[]) AND NOT EXISTS (
        SELECT FROM clearing_termination WHERE contract_id = contract.id AND ended_on <= %(since)s)
"""
OPENED = """SELECT id, registered_on FROM clearing_contract
    WHERE registered_on > %(since)s AND account_id = ANY(%(accounts)s::int8[])"""
ENDED = "SELECT contract_id, ended_on FROM clearing_termination WHERE ended_on > %(since)s"
FEES = """
    FROM clearing_fee fee
    JOIN clearing_contract contract ON contract.id = fee.contract_id
    JOIN clearing_terms terms ON terms.id = terms_id
    LEFT JOIN clearing_termination ending ON ending.contract_id = contract.id
"""


class Compensation(NamedTuple):
    """A cash compensation contract's one payment, which was posted as it was registered."""

    account_id: int
    currency: str
    amount: Decimal
    payment_date: date
    is_new: bool  # Registered since the last close.


@dataclass(frozen=True)
class Held:
    """Contracts that have been held since the last close, and between which days."""

    book: Book
    after: NDArray[np.datetime64]
    ended_on: NDArray[np.datetime64]

    @classmethod
    def load(cls, day: date, since: date | None, accounts: Collection[int]) -> "Held":
        params = {"day": day, "since": since or date.min, "accounts": list(accounts)}
        return cls.of(read_book(HELD_SINCE, params), since)

    @classmethod
    def of(cls, book: Book, since: date | None) -> "Held":
        since = since or date.min
        params = {"since": since, "accounts": np.unique(book.account).tolist()}
        return cls(book, _dates(book, OPENED, params, since), _dates(book, ENDED, params, date.max))

    def live_on(self, day: date) -> Book:
        live = self.ended_on > np.datetime64(day)
        return self.book if live.all() else self.book.take(live)

    def coupons_due(self, market: Market) -> dict[Holding, Decimal]:
        """Up to the market's date. Each contract's payment is rounded, after netting its legs."""
        through = np.minimum(self.ended_on, np.datetime64(market.date))
        swaps = replace(self.book.portfolio, fees=Fees.none())
        due: Counter[Holding] = Counter()
        for start, end, held in _spells(self.after, through):
            flows = payments_between(swaps.take(held), market, start, end)
            cents = to_cents(flows.amount, flows.currency)
            due.update(sum_by_holding(self.book.account[held][flows.group], flows.currency, cents))
        return {holding: from_cents(cents) for holding, cents in due.items()}


def fees_due(day: date, since: date | None) -> dict[Holding, Decimal]:
    """A fee dated on its trade's day of registration is paid too, by that evening's holder."""
    rows = fetch(
        f"""SELECT account_id, settlement_currency, sum(amount) {FEES}
        LEFT JOIN clearing_trade trade ON trade.id = contract.trade_id
        LEFT JOIN clearing_event clearing ON clearing.id = trade.event_id
        LEFT JOIN clearing_event ended_by ON ended_by.id = ending.event_id
        WHERE origin <> 'cash' AND payment_date > %s AND payment_date <= least(%s, ended_on)
            AND CASE WHEN payment_date = clearing.business_date
                THEN payment_date = registered_on AND (ended_on = payment_date
                    AND ended_by.kind IN ('allocation', 'transfer')) IS NOT TRUE
                ELSE payment_date > registered_on END
        GROUP BY 1, 2""",
        [since or date.min, day],
    )
    return {(account, currency): amount for account, currency, amount in rows}


def compensation_held(since: date | None) -> list[Compensation]:
    """The cash compensation contracts that had not matured by the last close."""
    rows = fetch(
        f"""SELECT account_id, settlement_currency, amount, payment_date, registered_on > %(since)s
        {FEES} WHERE origin = 'cash' AND (ended_on IS NULL OR ended_on > %(since)s)
        ORDER BY fee.id""",
        {"since": since or date.min},
    )
    return [Compensation(*row) for row in rows]


def sum_by_holding(
    accounts: NDArray[np.int64], currencies: NDArray[np.str_], cents: NDArray[np.int64]
) -> dict[Holding, int]:
    totals: dict[Holding, int] = {}
    for currency in np.unique(currencies).tolist():
        mine = currencies == currency
        keys, which = np.unique(accounts[mine], return_inverse=True)
        sums = np.zeros(len(keys), dtype=np.int64)
        np.add.at(sums, which, cents[mine])
        totals |= {(k, currency): n for k, n in zip(keys.tolist(), sums.tolist(), strict=True)}
    return totals


def _dates(book: Book, query: str, params: dict, otherwise: date) -> NDArray[np.datetime64]:
    """For each contract, the date that the query gives it."""
    found = read_arrays(query, params, {"id": "i8", "date": "date"})
    dates = np.full(len(book), np.datetime64(otherwise))
    held = np.isin(found["id"], book.id)
    dates[np.searchsorted(book.id, found["id"][held])] = found["date"][held]
    return dates


def _spells(
    after: NDArray[np.datetime64], through: NDArray[np.datetime64]
) -> Iterator[tuple[date, date, NDArray[np.intp]]]:
    """Contracts that were held over the same days. Earlier days' fixings are never asked for."""
    for start in np.unique(after):
        opened = after == start
        for end in np.unique(through[opened]):
            if start < end:
                yield start.item(), end.item(), np.flatnonzero(opened & (through == end))
