"""Business-day arithmetic by table."""

from datetime import date
from functools import lru_cache

import numpy as np

from pricing.choices import Choice
from pricing.dates.days import (
    DAY_OF_MONTH,
    DAYS,
    EPOCH,
    MONTH,
    Ints,
    Mask,
    day_in_month,
    to_date,
    to_day,
    weekday,
)
from pricing.dates.holidays import BusinessCentre
from pricing.dates.tenor import Tenor

MID_MONTH = 15


class Rule(Choice):
    """How a date moves off a holiday. The values are FpML's."""

    NONE = "NONE"
    FOLLOWING = "FOLLOWING"
    MODFOLLOWING = "MODFOLLOWING"
    PRECEDING = "PRECEDING"
    MODPRECEDING = "MODPRECEDING"

    @classmethod
    def synonyms(cls) -> dict[str, str]:
        return {"UNADJUSTED": cls.NONE, "MF": cls.MODFOLLOWING}


class Calendar:
    """The days on which all of some business centres are open.

    Methods ending in `_days` take and give arrays of day numbers.
    """

    def __init__(self, name: str, is_open: Mask) -> None:
        self.name = name
        self.is_open = is_open
        self.open_days: Ints = np.flatnonzero(is_open)
        # For each day, the place in `open_days` of the first business day on or after it.
        self.ordinal: Ints = np.cumsum(is_open) - is_open
        self._adjusted: dict[str, Ints] = {}

    def __repr__(self) -> str:
        return f"Calendar({self.name!r})"

    def is_business_day(self, day: date) -> bool:
        return bool(self.is_open[to_day(day)])

    def adjust(self, day: date, rule: Rule | str = Rule.FOLLOWING) -> date:
        return to_date(self._table(Rule(rule))[to_day(day)])

    def advance(self, day: date, business_days: int) -> date:
        """So many business days later, or earlier if negative; zero moves on from a holiday."""
        return to_date(self.advance_days(np.array(to_day(day)), business_days))

    def business_days_between(self, start: date, end: date) -> int:
        """Counts `start` and not `end`."""
        return int(self.ordinal[to_day(end)] - self.ordinal[to_day(start)])

    def adjust_days(self, days: Ints, rule: Rule) -> Ints:
        return days if rule is Rule.NONE else self._table(rule)[days]

    def advance_days(self, days: Ints, business_days: int) -> Ints:
        if business_days > 0:
            return self.open_days[self.ordinal[days + 1] + (business_days - 1)]
        return self.open_days[self.ordinal[days] + business_days]

    def add_tenor_days(
        self, days: Ints, tenor: Tenor, rule: Rule, end_of_month: bool, half_month: bool = False
    ) -> Ints:
        """The business day that lies a tenor after each of `days`.

        Under the end-of-month rule, a month's last business day leads to another's. Under the
        half-month rule, a date that would move past the 15th moves back instead.
        """
        later = tenor.after_days(days)
        ends = self.adjust_days(later, rule)
        if half_month and tenor.months:
            crosses = (DAY_OF_MONTH[later] <= MID_MONTH) & (DAY_OF_MONTH[ends] > MID_MONTH)
            ends = np.where(crosses, self.adjust_days(later, Rule.PRECEDING), ends)
        if not (end_of_month and tenor.months):
            return ends
        last_of_month = self.adjust_days(day_in_month(MONTH[later], 31), Rule.PRECEDING)
        from_month_end = MONTH[self.advance_days(days, 1)] != MONTH[days]
        return np.where(from_month_end, last_of_month, ends)

    def _table(self, rule: Rule) -> Ints:
        if rule not in self._adjusted:
            later = self.open_days.take(self.ordinal, mode="clip")
            earlier = self.open_days.take(self.ordinal + self.is_open - 1, mode="clip")
            if rule is Rule.NONE:
                table = np.arange(DAYS)
            elif rule is Rule.MODFOLLOWING:
                table = np.where(MONTH[later] == MONTH, later, earlier)
            elif rule is Rule.MODPRECEDING:
                table = np.where(MONTH[earlier] == MONTH, earlier, later)
            else:
                table = later if rule is Rule.FOLLOWING else earlier
            self._adjusted[rule] = table
        return self._adjusted[rule]


@lru_cache(maxsize=64)
def joint_calendar(centres: tuple[BusinessCentre, ...]) -> Calendar:
    """With no centres, only weekends are closed."""
    is_open = np.ones(DAYS, dtype=bool) if centres else _open_days(BusinessCentre(""))
    for centre in centres:
        is_open &= _open_days(centre)
    return Calendar("+".join(centre.code for centre in centres), is_open)


def _open_days(centre: BusinessCentre) -> Mask:
    is_open = weekday(np.arange(DAYS)) < 5
    opened = [(day - EPOCH).days for day in centre.business_days]
    for listed, state in ((centre.closed_days(), False), (opened, True)):
        days = np.array(listed, dtype=np.int64)
        is_open[days[(days >= 0) & (days < DAYS)]] = state
    return is_open
