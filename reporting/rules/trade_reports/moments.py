"""The times that reports bear."""

from datetime import UTC, date, datetime, time


def no_later_than(day: date, moment: datetime) -> datetime:
    """Return a moment as it is or, if it falls after a business date in UTC, that date's end.

    A day that is replayed or closed later would otherwise be reported under the wall clock's date.
    """
    return min(moment, datetime.combine(day, time(23, 59, 59), UTC))
