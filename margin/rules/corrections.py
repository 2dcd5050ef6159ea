"""The payments that put mistakes right, where a close's ordinary review does not reach.

A cancelled contract gives back all that was posted on it. A corrected fixing is otherwise a matter
for the review, which compares what is owed with the record of what was posted. Release 0.1.0 kept
no such record, so what it paid is worked out again, on the fixings that the last close knew.

Example: release 0.1.0 paid 900 on a coupon. Its fixing is corrected, and now gives 1,000, so the
next close pays 100. If the trade is cancelled after that, the contract gives back 1,000.

Dates are day numbers, as in `pricing.dates.days`.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from clearing.rules.book import Book
from margin.rules.entitlement import comes_with_trade
from margin.rules.payments import Amounts, rounded_amounts
from pricing import Conventions
from pricing.dates.days import Ints
from pricing.history import History
from pricing.layout.leg_tables import Window
from pricing.valuation.instalments import FEE_LEG, Instalments, NoForecast


@dataclass(frozen=True)
class UnrecordedSpell:
    """Contracts that release 0.1.0 paid, with the days and the calendars of its payments."""

    book: Book
    registered_on: Ints
    ended_on: Ints
    window: Window
    conventions: Conventions

    def amounts(self, history: History) -> Amounts:
        """Return what the contracts were due in the window, on these fixings.

        That release paid a contract what fell due after its first day, up to its last.
        """
        instalments = Instalments(self.book.portfolio, self.conventions, self.window)
        position, due = instalments.position, instalments.payment
        was_paid = (
            comes_with_trade(due, self.registered_on[position], instalments.leg == FEE_LEG)
            & (due <= self.ended_on[position])
            & ~self.book.is_cash[position]
        )
        amounts = instalments.amounts(was_paid, history, NoForecast())
        return rounded_amounts(self.book, instalments, was_paid, amounts, record_date=due)


def before_corrections(history: History, earlier: Iterable[tuple[str, date, float]]) -> History:
    """Return the history with earlier values put back, each given with its index and date."""
    fixings = {name: dict(series) for name, series in history.fixings.items()}
    for name, day, value in earlier:
        if day in fixings.get(name, ()):
            fixings[name][day] = value
    return replace(history, fixings=fixings, _tables={})


def given_back(paid: Amounts) -> Amounts:
    """Return, for each instalment, the opposite of all that was paid on it."""
    return paid.take(np.zeros(len(paid.cents), dtype=bool)).less(paid)
