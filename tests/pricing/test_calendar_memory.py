"""A process that runs for months must not keep the calendars of every holiday change."""

import gc
import weakref
from datetime import date

from pricing import standard_conventions
from pricing.dates.calendars import joint_calendar


def test_conventions_that_are_kept_do_not_keep_their_calendars():
    holiday = date(2027, 3, 3)
    conventions = standard_conventions().extended(holidays={"GBLO": [holiday]})
    calendar = weakref.ref(conventions.calendar("GBLO"))
    assert calendar() is conventions.calendar("GBLO")

    joint_calendar.cache_clear()
    gc.collect()

    assert calendar() is None
    assert not conventions.calendar("GBLO").is_business_day(holiday)
