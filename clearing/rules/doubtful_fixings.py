"""Fixings that load, since a replay needs them, but whose dates may be a slip."""

from collections.abc import Iterable
from datetime import date

from pricing import Conventions, IndexKind
from pricing.dates.days import EARLIEST, LATEST

Dated = tuple[date, str]


def doubts(
    fixings: Iterable[Dated], today: date | None, conventions: Conventions
) -> tuple[str, ...]:
    """Sentences on the fixings not yet published by `today`, and those for days that have none.

    Each fixing is given as its date and its index's name.
    """
    early, closed = [], []
    for day, name in fixings:
        index = conventions.index(name)
        comes_later = index.kind in (IndexKind.OVERNIGHT, IndexKind.INFLATION)
        is_monthly = index.kind is IndexKind.INFLATION
        if today:
            current = today.replace(day=1) if is_monthly else today
            if day > current or (day == current and comes_later):
                early.append((day, name))
        calendar = conventions.calendar(index.publication_calendar)
        if not is_monthly and EARLIEST <= day <= LATEST and not calendar.is_business_day(day):
            closed.append((day, name))
    kinds = {
        f"not yet published on the business date, {today}": early,
        "for a day on which the index is not published": closed,
    }
    return tuple(_sentence(found, why) for why, found in kinds.items() if found)


def _sentence(found: list[Dated], why: str) -> str:
    ends = dict.fromkeys(f"{name} {day}" for day, name in (min(found), max(found)))
    count = "1 fixing that is" if len(found) == 1 else f"{len(found):,} fixings that are"
    return f"Check {count} {why}: {' to '.join(ends)}."
