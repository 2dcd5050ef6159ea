"""When orders and indications of interest end. Every result is an instant in UTC."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from enum import StrEnum
from zoneinfo import ZoneInfo

from backoffice.errors import Refusal


class ExpiryType(StrEnum):
    GOOD_UNTIL_CANCELLED = "gtc"
    IMMEDIATE_OR_CANCEL = "ioc"
    TIMED = "timed"
    LONDON_CLOSE = "london"
    NEW_YORK_CLOSE = "new-york"
    SINGAPORE_CLOSE = "singapore"
    TOKYO_CLOSE = "tokyo"
    CUSTOM = "custom"


CLOSING_TIME = time(17)
MARKETS = {
    ExpiryType.LONDON_CLOSE: ZoneInfo("Europe/London"),
    ExpiryType.NEW_YORK_CLOSE: ZoneInfo("America/New_York"),
    ExpiryType.SINGAPORE_CLOSE: ZoneInfo("Asia/Singapore"),
    ExpiryType.TOKYO_CLOSE: ZoneInfo("Asia/Tokyo"),
}
LONGEST_LIFE = timedelta(days=366)
_DETAIL = {ExpiryType.TIMED: "expiry_seconds", ExpiryType.CUSTOM: "expiry_time"} | dict.fromkeys(
    MARKETS, "expiry_date"
)


@dataclass(frozen=True)
class Expiry:
    """An order's expiry as the trader states it. Each type takes one detail at most."""

    type: ExpiryType = ExpiryType.GOOD_UNTIL_CANCELLED
    seconds: int | None = None
    day: date | None = None
    at: datetime | None = None


def expires_at(expiry: Expiry, now: datetime) -> datetime | None:
    """Give the instant at which an order placed at `now` expires, or None if it has no such end.

    Refuses a detail that is missing or belongs to another type of expiry, and an instant that has
    passed or is over `LONGEST_LIFE` away.
    """
    given = {"expiry_seconds": expiry.seconds, "expiry_date": expiry.day, "expiry_time": expiry.at}
    detail = _DETAIL.get(expiry.type)
    for name, value in given.items():
        if value is not None and name != detail:
            raise Refusal(f"{name} does not go with the expiry '{expiry.type}'.")
    if expiry.type in MARKETS:
        end = close(expiry.type, expiry.day) if expiry.day else next_close(expiry.type, now)
    elif expiry.seconds is not None:
        end = after(now, expiry.seconds)
    elif expiry.at is not None:
        end = expiry.at
    elif detail:
        raise Refusal(f"The expiry '{expiry.type}' needs {detail}.")
    else:
        return None
    return _within_reach(end, now)


def after(now: datetime, seconds: int) -> datetime:
    """Give the instant so many elapsed seconds from `now`, whatever the clocks do meanwhile.

    Refuses less than a second, or more than `LONGEST_LIFE`.
    """
    if not 0 < seconds <= LONGEST_LIFE.total_seconds():
        raise Refusal(f"An expiry must be from one second to {LONGEST_LIFE.days} days away.")
    return now.astimezone(UTC) + timedelta(seconds=seconds)


def close(market: ExpiryType, day: date) -> datetime:
    """Give the instant of 5 pm on this day in the market's own time zone."""
    return datetime.combine(day, CLOSING_TIME, MARKETS[market]).astimezone(UTC)


def next_close(market: ExpiryType, now: datetime) -> datetime:
    """Give today's close in the market or, once that has passed, tomorrow's."""
    today = now.astimezone(MARKETS[market]).date()
    todays = close(market, today)
    return todays if now < todays else close(market, today + timedelta(days=1))


def end_of_trading_day(now: datetime) -> datetime:
    """Give the next 5 pm in New York, when a book opened by an indication of interest closes."""
    return next_close(ExpiryType.NEW_YORK_CLOSE, now)


def _within_reach(end: datetime, now: datetime) -> datetime:
    if end.tzinfo is None:
        raise Refusal("expiry_time needs its offset from UTC, such as 2021-03-15T17:00:00-04:00.")
    if end <= now:
        raise Refusal(f"The expiry, {end.isoformat(timespec='seconds')}, has already passed.")
    if end - now > LONGEST_LIFE:
        raise Refusal(f"An expiry must be at most {LONGEST_LIFE.days} days away.")
    return end.astimezone(UTC)
