"""When a business date ends, for the times that its reports bear."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

LAST_CENTRE = "America/New_York"  # A business date lasts until midnight there.


def end_of_evening(day: date) -> datetime:
    """Return the first moment that is too late to be a real time of a business date."""
    return datetime.combine(day + timedelta(1), time(), ZoneInfo(LAST_CENTRE))


def last_second(day: date) -> datetime:
    """Return the last second of a date in UTC."""
    return datetime.combine(day, time(23, 59, 59), UTC)
