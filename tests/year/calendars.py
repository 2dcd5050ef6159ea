"""QuantLib's calendars and schedules, in Python's dates, with the holidays declared so far."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

import QuantLib as ql

FIRST_DAY, LAST_DAY = date(2024, 1, 1), date(2033, 12, 31)
CENTRES = {
    "AUSY": ql.Australia(),
    "BRBD": ql.Brazil(ql.Brazil.Settlement),
    "CATO": ql.Canada(ql.Canada.Settlement),
    "CHZU": ql.Switzerland(),
    "EUTA": ql.TARGET(),
    "GBLO": ql.UnitedKingdom(ql.UnitedKingdom.Settlement),
    "INMU": ql.India(),
    "JPTO": ql.Japan(),
    "KRSE": ql.SouthKorea(ql.SouthKorea.Settlement),
    "MXMC": ql.Mexico(),
    "NOOS": ql.Norway(),
    "SEST": ql.Sweden(),
    "USGS": ql.UnitedStates(ql.UnitedStates.SOFR),
    "USNY": ql.UnitedStates(ql.UnitedStates.FederalReserve),
    "ZAJO": ql.SouthAfrica(),
}
RULES = {
    "FOLLOWING": ql.Following,
    "MODFOLLOWING": ql.ModifiedFollowing,
    "PRECEDING": ql.Preceding,
}


def as_ql(day):
    return ql.Date(day.day, day.month, day.year)


def days_from(first, until):
    """Every day from the first, up to but not including the other."""
    return [first + timedelta(n) for n in range((until - first).days)]


def plus(day, tenor, times=1):
    return (as_ql(day) + ql.Period(tenor) * times).to_date()


@cache
def roll_dates(effective, maturity, frequency):
    """Unadjusted dates, rolled back from maturity unless they fit from the effective date."""
    if frequency == "1T":
        return [effective, maturity]

    def rolled(direction):
        ends = as_ql(effective), as_ql(maturity)
        unadjusted = ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted
        schedule = ql.Schedule(*ends, ql.Period(frequency), *unadjusted, direction, False)
        return [day.to_date() for day in schedule]

    forwards = rolled(ql.DateGeneration.Forward)
    has_no_stub = plus(effective, frequency, len(forwards) - 1) == maturity
    return forwards if has_no_stub else rolled(ql.DateGeneration.Backward)


class Calendar:
    """A copy, because a holiday added to one of QuantLib's own would reach Novate too."""

    def __init__(self, holidays):
        self._days = ql.BespokeCalendar("copy")
        self._days.addWeekend(ql.Saturday)
        self._days.addWeekend(ql.Sunday)
        for day in holidays:
            self._days.addHoliday(as_ql(day))

    def is_open(self, day):
        return self._days.isBusinessDay(as_ql(day))

    def adjust(self, day, rule="FOLLOWING"):
        return self._days.adjust(as_ql(day), RULES[rule]).to_date()

    def advance(self, day, business_days):
        return self._days.advance(as_ql(day), business_days, ql.Days).to_date()

    def open_days(self, first, until):
        return [day for day in days_from(first, until) if self.is_open(day)]


@dataclass(frozen=True)
class Calendars:
    """What is known on some day. `calendars["GBLO+USNY"]` is open when both centres are."""

    declared: frozenset = frozenset()  # Pairs of centre and day.

    def __getitem__(self, names):
        centres = tuple(names.split("+"))
        return _calendar(centres, frozenset(day for c, day in self.declared if c in centres))

    def after(self, holiday):
        pair = {(holiday.centre, holiday.day)}
        return Calendars(self.declared - pair if holiday.called_off else self.declared | pair)


@cache
def _calendar(centres, declared):
    span = as_ql(FIRST_DAY), as_ql(LAST_DAY)
    listed = {day.to_date() for centre in centres for day in CENTRES[centre].holidayList(*span)}
    return Calendar(listed | declared)
