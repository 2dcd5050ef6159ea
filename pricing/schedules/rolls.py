"""The endless series of unadjusted dates on which a schedule's regular periods end."""

from dataclasses import dataclass

import numpy as np

from pricing.dates.days import DAY_OF_MONTH, MONTH, MONTH_LENGTH, Ints, day_in_month, weekday
from pricing.dates.tenor import Tenor

_NAMED_ROLLS = {"IMM": 0, "EOM": 31}


def _roll_days() -> Ints:
    """By roll and month. Roll 0 is the third Wednesday."""
    table = day_in_month(np.arange(len(MONTH_LENGTH)), np.arange(32)[:, None])
    table[0] = table[15] + (2 - weekday(table[15])) % 7
    return table


_ROLL_DAYS = _roll_days()


@dataclass(frozen=True)
class Rolls:
    """One series for each contract. Date number k is in month (or day) `k * step + phase`."""

    frequency: Tenor
    roll: Ints
    phase: Ints

    @classmethod
    def through(cls, anchor: Ints, frequency: Tenor, roll: str) -> "Rolls":
        if not frequency.months:
            return cls(frequency, np.zeros_like(anchor), anchor % frequency.days)
        day = DAY_OF_MONTH[anchor]
        if roll:
            day = np.full_like(anchor, _NAMED_ROLLS[roll] if roll.isalpha() else int(roll))
        return cls(frequency, day, MONTH[anchor] % frequency.months)

    @property
    def series(self) -> Ints:
        """Equal for contracts whose regular periods coincide."""
        return self.phase * 32 + self.roll

    def take(self, which: Ints) -> "Rolls":
        return Rolls(self.frequency, self.roll[which], self.phase[which])

    def day(self, number: Ints) -> Ints:
        """Dates beyond the tables, which no period uses, are held at their edge."""
        if not self.frequency.months:
            days = number * self.frequency.days + self.phase
            return np.clip(days, _ROLL_DAYS[1, 0], _ROLL_DAYS[1, -1])
        months = _ROLL_DAYS.shape[1]
        month = np.clip(number * self.frequency.months + self.phase, 0, months - 1)
        return _ROLL_DAYS.take(self.roll * months + month)

    def last_by(self, days: Ints) -> Ints:
        """The number of the last date on or before each day."""
        if not self.frequency.months:
            return (days - self.phase) // self.frequency.days
        number = (MONTH[days] - self.phase) // self.frequency.months
        return number - (self.day(number) > days)

    def nearest(self, days: Ints) -> Ints:
        number = self.last_by(days)
        return number + (self.day(number + 1) - days < days - self.day(number))
