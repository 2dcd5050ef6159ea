"""Which close posts a payment.

A late holiday can move a payment date either way, so that date cannot decide. Each payment has a
record date instead, as a bond's coupon has: the first day on which it was due, by the calendars
then in force, or the day after the first close that found it due by the next business date. What
is learnt later cannot change a record date that has come. It depends on the schedule alone, so the
two sides of a trade always agree on it. `margin.rules.entitlement` uses it to say who is paid.

Example: a coupon is due on Wednesday. Tuesday's close posts it, so its record date is Wednesday.
If Wednesday is declared a holiday that morning, the coupon moves to Thursday, but its record date
stays, and it is not posted again. Had the holiday been declared on Monday, the last close before
Thursday would post the coupon, and the record date would be the day after that close.

Dates are day numbers, as in `pricing.dates.days`.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pricing.dates.days import DAYS, Ints, Mask

NOT_YET = DAYS


class Horizon(NamedTuple):
    """A close, and the next business date as it saw it."""

    close: int
    next_date: int


@dataclass(frozen=True)
class Timeline:
    """The recent past. Its calendars are numbered from zero, and each change begins another."""

    today: int
    changes: tuple[int, ...]  # The days on which a holiday was declared or called off.
    horizons: tuple[Horizon, ...]

    def record_dates(self, payment_dates: Ints) -> Ints:
        """Return each payment's record date, or `NOT_YET` if it is still to come.

        `payment_dates` has a row for each calendar and a column for each payment. A change arrives
        in the course of its day, so both calendars count on that day.
        """
        record = np.full(payment_dates.shape[1], NOT_YET)
        spans = zip((0, *self.changes), (*self.changes, self.today), strict=True)
        for dates, (first, last) in zip(payment_dates, spans, strict=True):
            record = np.minimum(record, np.where(dates <= last, np.maximum(dates, first), NOT_YET))
        for close, next_date in self.horizons:
            is_due = payment_dates[self.calendar_on(np.array(close))] <= next_date
            record = np.minimum(record, np.where(is_due, close + 1, NOT_YET))
        return record

    def were_due(self, payment_dates: Ints, by: int) -> Mask:
        """Return which payments had fallen due by some evening up to the day `by`.

        Each evening is judged on the calendar that was then in force.
        """
        evenings = [*(change - 1 for change in self.changes if change <= by), by]
        days_overdue = np.array(evenings)[:, None] - payment_dates[: len(evenings)]
        return days_overdue.max(axis=0) >= 0

    def calendar_on(self, days: Ints) -> Ints:
        """Return the number of the calendar in force on the evening of each day."""
        return np.searchsorted(np.array(self.changes, dtype=np.int64), days, side="right")
