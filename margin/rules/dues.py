"""How much each coupon and fee comes to, and what a close leaves out of the value that it margins.

The close before a payment's date posts it, and leaves it out of the margined value. A payment that
is not fixed by then waits for the next close. If it is still not fixed, because its index is on
holiday, it is paid on a projected fixing and made up later.

Example: on Thursday a swap is worth 1,000, of which 300 is Friday's coupon. If the coupon is fixed,
Thursday's close posts 300 and margins 700, so the account's cash does not jump on Friday. If the
floating leg needs a fixing that is published on Friday, both legs wait: Thursday's close margins
1,000, and Friday's close posts the coupon.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from clearing.rules.book import Book
from clearing.rules.money import to_cents
from clearing.rules.units import from_cents
from margin.rules.entitlement import Claims
from margin.rules.holdings import Holding, sum_by_holding
from margin.rules.instalment_keys import netting_keys
from pricing import Fees, Market
from pricing.dates.days import Floats, Ints, Mask, to_dates
from pricing.valuation.instalments import Instalments, NoForecast


@dataclass(frozen=True)
class Dues:
    """What a book's contracts owe by a close, whatever has been posted so far."""

    # The contracts held during the review, and which of them have not ended.
    book: Book
    is_live: Mask
    # Each array below has one place for each of these.
    instalments: Instalments
    record_date: Ints
    # Zero, unless the instalment is owed or left out.
    amount: Floats
    # The contract is to have been paid it once this close has posted.
    is_owed: Mask
    # Its amount rests on a projected fixing.
    is_estimate: Mask
    # It is due by the next business date, and goes with the next close for want of a fixing.
    is_waiting: Mask
    # It is still in a live contract's value, though it has been posted or is about to be.
    is_left_out: Mask

    @property
    def contracts_waiting(self) -> int:
        """How many contracts have a payment that goes with the next close."""
        return len(np.unique(self.instalments.position[self.is_waiting]))

    def left_out(self) -> Fees:
        """Return the payments that the margined value leaves out."""
        rows, instalments = self.is_left_out, self.instalments
        dates = to_dates(instalments.payment[rows])
        return Fees(instalments.position[rows], dates, self.amount[rows])

    def margined_book(self) -> Book:
        """Return the live contracts, each with an opposite fee for every payment left out."""
        own, left_out = self.book.portfolio.fees, self.left_out()
        fees = Fees(
            np.concatenate([own.position, left_out.position]),
            np.concatenate([own.date, left_out.date]),
            np.concatenate([own.amount, -left_out.amount]),
        )
        book = replace(self.book, portfolio=replace(self.book.portfolio, fees=fees))
        return book if self.is_live.all() else book.take(self.is_live)


def work_out_dues(
    book: Book,
    is_live: Mask,
    instalments: Instalments,
    claims: Claims,
    is_owed: Mask,
    market: Market,
    forecast: Callable[[], Market],
) -> Dues:
    """Put an amount on each of the book's instalments that is owed, or is due and still in a value.

    `is_owed` comes from `claims.owed`. `forecast` gives the market on which to project a fixing,
    and is called only if there is one to project. It raises `PricingError` if a fixing that those
    instalments need has been published and not loaded.
    """
    today, position = claims.review.timeline.today, instalments.position
    is_owed = is_owed & ~book.is_cash[position]  # Compensation was posted as it was registered.
    is_in_value = claims.is_due & (instalments.payment > today) & is_live[position]

    amount = instalments.amounts(is_owed | is_in_value, market.history, NoForecast())
    is_unfixed = np.isnan(amount)
    is_first_try = claims.record_date > today
    waits = is_first_try & _with_netted_legs(is_unfixed, instalments)
    is_estimate = is_unfixed & ~waits
    if is_estimate.any():
        history = replace(market.history, needs_todays=claims.review.is_close)
        amount = np.where(
            is_estimate, instalments.amounts(is_estimate, history, forecast()), amount
        )
    return Dues(
        book=book,
        is_live=is_live,
        instalments=instalments,
        record_date=claims.owed_from,
        amount=np.where(waits, 0, amount),
        is_owed=is_owed & ~waits,
        is_estimate=is_owed & is_estimate,
        is_waiting=is_owed & waits,
        is_left_out=is_in_value & ~waits,
    )


def contracts_left_out(dues: Dues, market: Market) -> tuple[Ints, Ints]:
    """Return the positions of the contracts with payments that are not margined, and their value.

    It is in cents, and is rounded for each contract, as values are.
    """
    book, left_out = dues.book, dues.left_out()
    values, currencies = left_out.amount.copy(), book.settlement_currency[left_out.position]
    for currency in np.unique(currencies).tolist():
        in_currency = currencies == currency
        values[in_currency] *= market.discount(currency, left_out.date[in_currency])
    positions, contract = np.unique(left_out.position, return_inverse=True)
    currencies = book.settlement_currency[positions]
    return positions, to_cents(np.bincount(contract, values).astype(float), currencies)


def value_left_out(dues: Dues, market: Market) -> dict[Holding, Decimal]:
    """Return, by account and currency, the present value of the payments that are not margined."""
    book, (positions, cents) = dues.book, contracts_left_out(dues, market)
    totals = sum_by_holding(book.account[positions], book.settlement_currency[positions], cents)
    return {holding: from_cents(total) for holding, total in totals.items()}


def _with_netted_legs(chosen: Mask, instalments: Instalments) -> Mask:
    """The chosen instalments and those netted with them, which must be posted together."""
    keys = netting_keys(instalments.position, instalments.leg, instalments.payment)
    return np.isin(keys, keys[chosen])
