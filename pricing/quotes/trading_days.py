"""The days on which a market quotes an index."""

from datetime import date

from pricing.conventions import Conventions
from pricing.indices import Index


def is_traded(index: Index, day: date, conventions: Conventions) -> bool:
    """Return whether quotes of the index are expected on `day`.

    They are not when its swaps, its publisher or its currency has a holiday.
    """
    calendars = (
        conventions.calendar(index.calendar),
        conventions.calendar(index.publication_calendar),
        conventions.currency_calendar(index.currency),
    )
    return all(calendar.is_business_day(day) for calendar in calendars)
