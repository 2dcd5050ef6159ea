"""The contracts that were live during a span of days, with when each began and ended.

A cancelled contract counts as never held: nothing is owed on it, and it needs no market data.
"""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from django.db.models import Exists, F, OuterRef
from numpy.typing import NDArray

from backoffice.bulk import array_text, read_arrays
from clearing.models import Contract, Event, Holiday, Termination
from clearing.readers.book import read_book
from clearing.readers.cancellations import cancelled_contracts
from clearing.rules.book import Book

Dates = NDArray[np.datetime64]
Mask = NDArray[np.bool_]

NOT_CANCELLED = "id <> ALL(%(cancelled)s::int8[])"
HELD = f"""
    registered_on <= %(day)s AND {NOT_CANCELLED} AND NOT EXISTS (
        SELECT FROM clearing_termination WHERE contract_id = contract.id AND ended_on <= %(after)s)
"""
OF_ACCOUNTS = "account_id = ANY(%(accounts)s::int8[])"
# Contracts that differ only in account, notional and rate need the same market data.
ONE_OF_EACH = f"""id IN (
    SELECT min(id) FROM clearing_contract contract
    LEFT JOIN clearing_termination ON contract_id = id
    WHERE registered_on <= %(day)s AND (ended_on IS NULL OR ended_on > %(after)s)
        AND {NOT_CANCELLED}
    GROUP BY terms_id, effective_date, maturity_date, ended_on)"""
OPENED = f"""SELECT id, registered_on FROM clearing_contract
    WHERE registered_on > %(after)s AND {OF_ACCOUNTS}"""
ENDED = """SELECT contract_id, ended_on, kind = 'maturity' FROM clearing_termination
    JOIN clearing_event event ON event.id = event_id WHERE ended_on > %(after)s"""


class FirstHolders(NamedTuple):
    """Which of some contracts held a new trade on the evening that it was cleared."""

    holds: Mask
    # The trade was cleared before a change of calendar that took effect later the same day.
    predates_change: Mask


@dataclass(frozen=True)
class HeldContracts:
    """Contracts that were live during a span. Each array has a place for each contract."""

    book: Book
    # The earliest possible date, for a contract registered before the span began.
    registered_on: Dates
    # The latest possible date, for a contract that has not ended.
    ended_on: Dates
    matured: Mask

    @classmethod
    def load(cls, after: date, day: date, accounts: Collection[int]) -> "HeldContracts":
        """Return the accounts' contracts that were ever live after one day, up to another."""
        params = _span(after, day) | {"accounts": array_text(accounts)}
        return cls._of(read_book(f"{HELD} AND {OF_ACCOUNTS}", params), after)

    @classmethod
    def specimens(cls, after: date, day: date) -> "HeldContracts":
        """Return enough of the span's contracts to show what market data all of them need.

        Of those that share a schedule, and ended together or not at all, it takes the oldest.
        """
        return cls._of(read_book(ONE_OF_EACH, _span(after, day)), after)

    @classmethod
    def _of(cls, book: Book, after: date) -> "HeldContracts":
        params = {"after": after, "accounts": array_text(np.unique(book.account).tolist())}
        opened = read_arrays(OPENED, params, {"id": "i8", "on": "date"})
        ended = read_arrays(ENDED, params, {"id": "i8", "on": "date", "matured": "?"})
        return cls(
            book,
            _by_contract(book, opened["id"], opened["on"], np.datetime64(date.min)),
            _by_contract(book, ended["id"], ended["on"], np.datetime64(date.max)),
            _by_contract(book, ended["id"], ended["matured"], False),
        )

    def live_on(self, day: date) -> Mask:
        """Return which contracts had not ended by the close of `day`."""
        return self.ended_on > np.datetime64(day)

    def live_book(self, day: date) -> Book:
        """Return the book of the contracts that had not ended by the close of `day`."""
        live = self.live_on(day)
        return self.book if live.all() else self.book.take(live)

    def first_holders(self, positions: NDArray[np.int64]) -> FirstHolders:
        """Return which of the contracts at these positions held a trade on its first evening.

        A trade that is allocated or transferred on its first day is held by the successors.
        """
        ids = self.book.id[positions]
        moves = [Event.Kind.ALLOCATION, Event.Kind.TRANSFER]
        later_change = Holiday.objects.filter(
            known_from=OuterRef("registered_on"),
            recorded_at__gt=OuterRef("trade__event__recorded_at"),
        )
        first_day = Contract.objects.filter(
            pk__in=np.unique(ids).tolist(),
            opened_by__kind__in=[Event.Kind.CLEARING, *moves],
            registered_on=F("trade__event__business_date"),
        )
        moved_on = Termination.objects.filter(
            contract=OuterRef("pk"), ended_on=OuterRef("registered_on"), event__kind__in=moves
        )
        holders = dict(first_day.filter(~Exists(moved_on)).values_list("pk", Exists(later_change)))
        earlier = [pk for pk, predates in holders.items() if predates]
        return FirstHolders(np.isin(ids, list(holders)), np.isin(ids, earlier))


def _span(after: date, day: date) -> dict[str, Any]:
    return {"after": after, "day": day, "cancelled": array_text(cancelled_contracts(after, day))}


def _by_contract(
    book: Book, ids: NDArray[np.int64], values: NDArray[Any], default: Any
) -> NDArray[Any]:
    """For each contract of the book, the value given for its id."""
    placed = np.full(len(book), default)
    held = np.isin(ids, book.id)
    placed[np.searchsorted(book.id, ids[held])] = values[held]
    return placed
