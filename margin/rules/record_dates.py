"""Which close posts a payment, and to which contract.

A late holiday can move a payment date either way, so that date cannot decide. Each payment has a
record date instead, as a bond's coupon has: the first day on which it was due, by the calendars
then in force, or the day after the first close that found it due by the next business date. What
is learnt later cannot change a record date that has come. It depends on the schedule alone, so the
two sides of a trade always agree on it. The payment belongs to the contract that was held as its
record date began.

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
    changes: tuple[int, ...]
    horizons: tuple[Horizon, ...]

    def record_dates(self, payment_dates: Ints) -> Ints:
        """From each payment's date on each calendar, a row for each. `NOT_YET` if it is to come.

        A change arrives in the course of its day, so both calendars count on that day.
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
        """Which payments had fallen due by some evening up to that day, on its own calendar."""
        evenings = [*(change - 1 for change in self.changes if change <= by), by]
        overdue = np.array(evenings)[:, None] - payment_dates[: len(evenings)]
        return overdue.max(axis=0) >= 0

    def calendar_on(self, days: Ints) -> Ints:
        """The number of the calendar in force on the evening of each day."""
        return np.searchsorted(np.array(self.changes, dtype=np.int64), days, side="right")


def is_holder(record_date: Ints, registered_on: Ints, ended_on: Ints, matured: Mask) -> Mask:
    """Of a contract and its successor, just one. A matured contract has none, and keeps all."""
    return (registered_on < record_date) & ((record_date <= ended_on) | matured)


def comes_with_trade(payment_date: Ints, registered_on: Ints, is_fee: Mask) -> Mask:
    """Whether a new trade brings a payment to the house, or its parties have settled it."""
    return np.where(is_fee, payment_date >= registered_on, payment_date > registered_on)
