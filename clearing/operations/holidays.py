"""Changes to a calendar's days. Each takes effect from a date, so that history stands."""

import datetime
from collections.abc import Sequence
from datetime import date
from functools import cache
from typing import NamedTuple

from django.db import transaction

from backoffice import audit
from backoffice.errors import Refusal
from backoffice.locks import lock
from clearing.models import BusinessDay, Holiday
from clearing.operations import business_days
from clearing.operations.reference import LOCK
from clearing.readers.conventions import load_conventions
from clearing.readers.reference_use import calendar_in_use
from pricing import PricingError


class NewHoliday(NamedTuple):
    """A day to close in a calendar, or to open again if `business_day` is set."""

    calendar: str
    date: date
    name: str = ""
    business_day: bool = False
    known_from: datetime.date | None = None  # None: the business date.


class HolidaysRefused(Refusal):
    """Holds the cause for each refused holiday, so that a loader can name its row."""

    def __init__(self, causes: dict[int, str]) -> None:
        self.causes = causes  # By position.
        super().__init__("\n".join(list(causes.values())[:20]))


@transaction.atomic
def add_holidays(holidays: Sequence[NewHoliday]) -> int:
    """Add all the holidays that change a calendar, or none, and return how many did.

    HolidaysRefused gives each cause: an unknown calendar, two entries that disagree, or a change to
    the past of a calendar that contracts use.
    """
    business_days.lock_book()
    lock(LOCK)
    review = _Review(business_days.hold_day() if BusinessDay.objects.exists() else None)
    changes, causes = {}, {}
    for position, holiday in enumerate(holidays):
        try:
            if change := review.change_for(holiday):
                changes[change.calendar, change.date] = change
        except (Refusal, PricingError) as error:
            causes[position] = str(error)
    if causes:
        raise HolidaysRefused(causes)
    added = Holiday.objects.bulk_create(
        Holiday(**change._asdict(), recorded_by=audit.actor_name()) for change in changes.values()
    )
    if added:
        audit.record("holidays.added", ", ".join(map(str, added[:10])), count=len(added))
    return len(added)


class _Review:
    """Checks a batch of holidays against the calendars as they stood before it."""

    def __init__(self, today: date | None) -> None:
        self.today = today
        self.conventions = cache(load_conventions)
        self.is_in_use = cache(lambda code: calendar_in_use(code, self.conventions(None)))
        self.states: dict[tuple[str, date], bool] = {}

    def change_for(self, holiday: NewHoliday) -> NewHoliday | None:
        """The row to store, or None if the calendar already says so."""
        code = self.conventions(None).centre(holiday.calendar).code
        if (
            self.states.setdefault((code, holiday.date), holiday.business_day)
            != holiday.business_day
        ):
            raise Refusal(f"An earlier row says the opposite of {code} on {holiday.date}.")
        seen_on = max(filter(None, (holiday.known_from, self.today)), default=None)
        is_open = self.conventions(seen_on).calendar(code).is_business_day(holiday.date)
        if is_open == holiday.business_day:
            return None
        known_from = holiday.known_from or self.today
        if self.today and known_from and self.is_in_use(code):
            _refuse_rewriting(holiday.date, known_from, self.today)
        return holiday._replace(calendar=code, known_from=known_from)


def _refuse_rewriting(day: date, known_from: date, today: date) -> None:
    if known_from < today:
        raise Refusal(
            f"Contracts use this calendar, so a change cannot be known from {known_from}, "
            f"before the business date, {today}."
        )
    if day < known_from:
        raise Refusal(
            f"Contracts use this calendar, so only days from {known_from} on can change, "
            f"not {day}. If no rate was published that day, load the previous day's as its fixing."
        )
