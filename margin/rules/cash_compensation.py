"""Cash compensation is posted as it is registered, so a close only leaves it out of the value.

Leaving it out makes the account give back the variation margin that it has had for the payment. The
two should settle on the same day, so that the account's cash does not jump.

Example: compensation of 500 is paid on Tuesday, and the house is shut on Monday, when the currency
is paid. Friday's close leaves the 500 out, and its variation margin settles on Monday. So the close
also posts 500 for Monday and -500 for Tuesday.
"""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from margin.rules.value_dates import value_date
from pricing import Conventions


class Compensation(NamedTuple):
    """A cash compensation contract's one payment."""

    account_id: int
    currency: str
    amount: Decimal
    payment_date: date
    registered_on: date


class MarginAdjustment(NamedTuple):
    """Variation margin for an account to receive, beside that of the close itself."""

    account_id: int
    currency: str
    amount: Decimal
    value_date: date


def redated_margin(
    leaving: Iterable[Compensation],
    close: date,
    conventions: Conventions,
    unrecorded_through: date | None,
) -> Iterator[MarginAdjustment]:
    """Yield what moves the margin given back for each compensation to its payment date.

    `leaving` is the compensation that the close leaves out for the first time. There is nothing to
    move unless days were skipped, or the house is shut on a day when the currency is paid.

    `unrecorded_through` is the last close by release 0.1.0. That release made the debit in advance,
    at the payment's first close, so here the second debit is only cancelled.
    """
    for account, currency, amount, payment_date, registered_on in leaving:
        given_back_on = value_date(conventions, currency, close)
        if unrecorded_through and registered_on <= unrecorded_through:
            yield MarginAdjustment(account, currency, amount, given_back_on)
        elif given_back_on != payment_date:
            yield MarginAdjustment(account, currency, amount, given_back_on)
            yield MarginAdjustment(account, currency, -amount, payment_date)
