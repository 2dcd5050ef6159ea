"""The endless series of unadjusted dates on which a schedule's regular periods end."""

from dataclasses import dataclass

import numpy as np

from pricing.dates.days import DAY_OF_MONTH, MONTH, MONTH_LENGTH, Ints, day_in_month, weekday
from pricing.dates.tenor import Tenor

_NAMED_ROLLS = {"IMM": 0, "EOM": 31}


def _roll_days() -> Ints:
    """Tabulate the roll date by day of the month and month. Day 0 is the third Wednesday."""
    table = day_in_month(np.arange(len(MONTH_LENGTH)), np.arange(32)[:, None])
    table[0] = table[15] + (2 - weekday(table[15])) % 7
    return table


_ROLL_DAYS = _roll_days()


@dataclass(frozen=True)
class Rolls:
    """For each schedule, an endless series of roll dates, which are numbered in order.

    With a frequency of n months, date number k is on day `roll` of month `k * n + phase`, counting
    months from 1970. With a frequency of n days, it is day number `k * n + phase`.
    """

    frequency: Tenor
    roll: Ints
    phase: Ints

    @classmethod
    def through(cls, anchor: Ints, frequency: Tenor, roll: str) -> "Rolls":
        """Make the series that rolls from each anchor date, on its day unless `roll` names one."""
        if not frequency.months:
            return cls(frequency, np.zeros_like(anchor), anchor % frequency.days)
        day = DAY_OF_MONTH[anchor]
        if roll:
            day = np.full_like(anchor, _NAMED_ROLLS[roll] if roll.isalpha() else int(roll))
        return cls(frequency, day, MONTH[anchor] % frequency.months)

    @property
    def series(self) -> Ints:
        """A number for each series, which is equal for those that have the same dates."""
        return self.phase * 32 + self.roll

    def take(self, which: Ints) -> "Rolls":
        """Return the series at these places."""
        return Rolls(self.frequency, self.roll[which], self.phase[which])

    def day(self, number: Ints) -> Ints:
        """Return the date with each number. One beyond the tables is held at their edge."""
        if not self.frequency.months:
            days = number * self.frequency.days + self.phase
            return np.clip(days, _ROLL_DAYS[1, 0], _ROLL_DAYS[1, -1])
        months = _ROLL_DAYS.shape[1]
        month = np.clip(number * self.frequency.months + self.phase, 0, months - 1)
        return _ROLL_DAYS.take(self.roll * months + month)

    def last_by(self, days: Ints) -> Ints:
        """Return the number of the last roll date on or before each day."""
        if not self.frequency.months:
            return (days - self.phase) // self.frequency.days
        number = (MONTH[days] - self.phase) // self.frequency.months
        return np.where(self.day(number) > days, number - 1, number)

    def nearest(self, days: Ints) -> Ints:
        """Return the number of the roll date nearest to each day, or the earlier of two as near."""
        number = self.last_by(days)
        next_is_nearer = self.day(number + 1) - days < days - self.day(number)
        return np.where(next_is_nearer, number + 1, number)
