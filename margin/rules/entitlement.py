"""Which contract is paid each coupon and fee.

A payment belongs to the contract that was held as its record date began. The exception is a payment
that a new trade brings after its record date has come, such as a fee dated on the day of the trade.
Nobody held the trade then, so the payment goes to the trade's first holder.

Example: a coupon is due on Monday. Friday's close posts it, so its record date is Saturday.

- A contract that is transferred on Friday is not paid it. Its successor is.
- A contract that is transferred on Monday has been paid it. Its successor is not paid again.
- A backload on Friday is paid it. A backload on Monday is not: its parties have settled it.

Dates are day numbers, as in `pricing.dates.days`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from margin.rules.instalment_keys import instalment_keys
from margin.rules.record_dates import NOT_YET
from margin.rules.review import Review
from pricing import Portfolio
from pricing.dates.days import Ints, Mask
from pricing.valuation.instalments import Instalments


@dataclass(frozen=True)
class Claims:
    """The instalments under review, each beside the days when its contract was held.

    Each array has one place for each instalment.
    """

    review: Review
    # A row for each calendar of the review's timeline. The last row is today's.
    payment_dates: Ints
    is_fee: Mask
    registered_on: Ints
    ended_on: Ints
    matured: Mask

    @cached_property
    def record_date(self) -> Ints:
        """The record dates by the schedule alone, or `NOT_YET`."""
        return self.review.timeline.record_dates(self.payment_dates)

    @cached_property
    def owed_from(self) -> Ints:
        """The record dates as they are stored, which are never before the contract's first day."""
        return np.maximum(self.record_date, self.registered_on)

    @property
    def is_due(self) -> Mask:
        """Which instalments this close or an earlier one is to post, to whoever is entitled."""
        return self.record_date != NOT_YET

    @property
    def is_final(self) -> Mask:
        """Which instalments are past being worked out again."""
        review = self.review
        is_past = np.maximum(self.owed_from, self.payment_dates[-1]) <= review.final_through
        return is_past | review.timeline.were_due(self.payment_dates, by=review.unrecorded_through)

    @cached_property
    def late(self) -> Ints:
        """The places of the instalments that a trade may have brought after their record date."""
        latest_date = self.payment_dates.max(axis=0)
        may_be_brought = comes_with_trade(latest_date, self.registered_on, self.is_fee)
        return np.flatnonzero(may_be_brought & (self.record_date <= self.registered_on))

    def owed(self, is_first_holder: Mask, predates_change: Mask) -> Mask:
        """Return which instalments are due, belong to their contracts, and are not yet final.

        Each argument has one place for each of `late`. The first says whether the contract held a
        new trade on the evening that it was cleared. The second says whether a calendar changed
        later that day, in which case the trade is judged on the calendar that it was cleared on.
        """
        late, registered_on = self.late, self.registered_on[self.late]
        calendar_day = np.where(predates_change, registered_on - 1, registered_on)
        date_as_cleared = self.payment_dates[self.review.timeline.calendar_on(calendar_day), late]
        was_brought = comes_with_trade(date_as_cleared, registered_on, self.is_fee[late])

        is_entitled = is_holder(self.record_date, self.registered_on, self.ended_on, self.matured)
        is_entitled[late] = is_first_holder & was_brought
        return self.is_due & is_entitled & ~self.is_final


def is_holder(record_date: Ints, registered_on: Ints, ended_on: Ints, matured: Mask) -> Mask:
    """Return whether each contract was held as a payment's record date began.

    That is true of a contract or of its successor, and never of both. A matured contract has no
    successor, so it keeps any payment that a late holiday moves beyond its end.
    """
    return (registered_on < record_date) & ((record_date <= ended_on) | matured)


def comes_with_trade(payment_date: Ints, registered_on: Ints, is_fee: Mask) -> Mask:
    """Return whether a new trade brings each payment to the house.

    It brings the coupons due after the day of its registration, and the fees due on or after it.
    Its parties have settled the rest between themselves.
    """
    return np.where(is_fee, payment_date >= registered_on, payment_date > registered_on)


def dates_by_calendar(instalments: Instalments, portfolio: Portfolio, review: Review) -> Ints:
    """Return the portfolio's instalments' payment dates, with a row for each calendar reviewed.

    An instalment that an earlier calendar does not put in the review's window keeps today's date.
    """
    dates = np.tile(instalments.payment, (len(review.earlier_calendars) + 1, 1))
    for row, calendar in enumerate(review.earlier_calendars):
        earlier = Instalments(portfolio, calendar, review.window)
        _, now, then = np.intersect1d(_keys(instalments), _keys(earlier), return_indices=True)
        dates[row, now] = earlier.payment[then]
    return dates


def _keys(instalments: Instalments) -> Ints:
    return instalment_keys(instalments.position, instalments.leg, instalments.period_end)
