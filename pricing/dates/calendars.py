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
    """A business day convention: how a date moves off a holiday. The values are FpML's."""

    NONE = "NONE"
    FOLLOWING = "FOLLOWING"
    MODFOLLOWING = "MODFOLLOWING"
    PRECEDING = "PRECEDING"
    MODPRECEDING = "MODPRECEDING"

    @classmethod
    def synonyms(cls) -> dict[str, str]:
        return {"UNADJUSTED": cls.NONE, "MF": cls.MODFOLLOWING}


class Calendar:
    """The days on which all of some business centres are open. `Conventions.calendar` gives one.

    Methods that end in `_days` take and return arrays of day numbers, which count from 1970.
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
        """Return whether every one of the centres is open on `day`."""
        return bool(self.is_open[to_day(day)])

    def adjust(self, day: date, rule: Rule | str = Rule.FOLLOWING) -> date:
        """Return `day` if it is a business day, or else the one to which `rule` moves it."""
        return to_date(self._table(Rule(rule))[to_day(day)])

    def advance(self, day: date, business_days: int) -> date:
        """Return the date so many business days later, or earlier if the number is negative.

        Zero leaves a business day as it is, and moves a holiday to the next one.
        """
        return to_date(self.advance_days(np.array(to_day(day)), business_days))

    def business_days_between(self, start: date, end: date) -> int:
        """Count the business days from `start`, which is included, to `end`, which is not."""
        return int(self.ordinal[to_day(end)] - self.ordinal[to_day(start)])

    def adjust_days(self, days: Ints, rule: Rule) -> Ints:
        """Move each day that is a holiday to a business day, by `rule`."""
        return days if rule is Rule.NONE else self._table(rule)[days]

    def advance_days(self, days: Ints, business_days: int) -> Ints:
        """Move each day by so many business days, as `advance` moves one."""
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
            on_or_before = np.where(self.is_open, self.ordinal, self.ordinal - 1)
            earlier = self.open_days.take(on_or_before, mode="clip")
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


@lru_cache(maxsize=128)
def joint_calendar(centres: tuple[BusinessCentre, ...]) -> Calendar:
    """Return the calendar on which all these centres are open. With none, weekdays are open."""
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
