"""Finds the contracts that a close cannot value or pay, and why."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from clearing.readers.held_contracts import HeldContracts
from clearing.rules.book import Book, Integers
from clearing.rules.mirrors import with_mirrors
from clearing.rules.money import to_cents
from clearing.rules.values import value_in_cents
from margin.readers.dues import load_dues
from margin.readers.set_aside import held_among
from margin.rules.review import Review
from pricing import Market, PricingError

# The search ends here, and no close sets more aside at once.
MOST_FOUND = 500
MIRROR = "Its mirror cannot be valued."


class Fault(NamedTuple):
    """Why a contract cannot be valued, and whether loading quotes or fixings would mend it."""

    reason: str
    lacks_data: bool


@dataclass(frozen=True)
class Unvalued:
    """The faults of some contracts, by their positions in `held`."""

    held: HeldContracts
    market: Market
    faults: dict[int, Fault]

    @cached_property
    def positions(self) -> Integers:
        """The positions of the contracts that have faults, and of their mirrors, in order."""
        book, day = self.held.book, self.market.date
        chosen = np.isin(np.arange(len(book)), list(self.faults))
        is_live, conventions = self.held.live_on(day), self.market.conventions
        return np.flatnonzero(with_mirrors(book, chosen, is_live, conventions, day))

    @property
    def book(self) -> Book:
        """The contracts at `positions`."""
        return self.held.book.take(self.positions)

    @property
    def reasons(self) -> list[str]:
        """Why each contract of `book` is in it."""
        return [self.faults[at].reason if at in self.faults else MIRROR for at in self.positions]


def find_unvalued(held: HeldContracts, review: Review, market: Market) -> Unvalued:
    """Return the faults of these contracts, stopping at one more than `MOST_FOUND`.

    The contracts are tried together, and then by halves, so a sound book is valued only once.
    """
    book = held.book
    like_together = np.lexsort((book.portfolio.maturity, book.portfolio.effective, book.terms))

    def search(rows: Integers) -> Iterator[tuple[int, Fault]]:
        if not len(rows) or not (fault := _fault(held_among(held, rows), review, market)):
            return
        if len(rows) == 1:
            yield int(rows[0]), fault
        else:
            for half in np.array_split(rows, 2):
                yield from search(half)

    return Unvalued(held, market, dict(islice(search(like_together), MOST_FOUND + 1)))


def can_be_valued(book: Book, market: Market) -> bool:
    """Return whether every contract of the book has a value that can be stored."""
    try:
        value_in_cents(book, market)
    except ValueError:
        return False
    return True


def _fault(held: HeldContracts, review: Review, market: Market) -> Fault | None:
    try:
        value_in_cents(held.live_book(market.date), market)
        dues = load_dues(held, review, market)
        to_cents(dues.amount, held.book.settlement_currency[dues.instalments.position])
    except PricingError as error:
        if "no finite value" in str(error):
            return Fault("Its value is not finite.", lacks_data=False)
        return Fault(str(error), lacks_data=True)
    except ValueError:
        return Fault("Its value or a payment is too large to store.", lacks_data=False)
    return None
