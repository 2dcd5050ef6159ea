"""Where a business centre's holidays come from. The only module that calls QuantLib.

It reads calendars and changes nothing, so QuantLib's process-wide state is never touched.
"""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

from dateutil.easter import easter

from pricing.dates.days import EPOCH, TABLE_END
from pricing.errors import PricingError

_ANNUAL = re.compile(
    r"(?:easter(?P<offset>[+-]\d{1,2})|(?P<month>\d\d)-(?P<day>\d\d))"
    r"(?P<monday> monday)?(?: from (?P<year>\d{4}))?"
)


@dataclass(frozen=True)
class BusinessCentre:
    """One calendar, under its FpML code. Saturdays and Sundays are closed.

    `rules` names a QuantLib calendar (`UnitedStates.SOFR`), or is empty. `annual` adds yearly
    holidays: `12-25`, `easter-2`, `01-06 monday` (moved on to a Monday), `11-20 from 2024`.
    `holidays` and `business_days` overrule both for single dates.

    Lunar holidays, and others that are proclaimed year by year, follow no rule. `listed_until` is
    the last day for which they are known, and is None for a calendar that never runs out.
    """

    code: str
    name: str = ""
    rules: str = ""
    annual: tuple[str, ...] = ()
    holidays: frozenset[date] = frozenset()
    business_days: frozenset[date] = frozenset()
    aliases: tuple[str, ...] = ()
    listed_until: date | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "code", self.code.upper())
        for name in ("annual", "aliases"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        for name in ("holidays", "business_days"):
            object.__setattr__(self, name, frozenset(getattr(self, name)))

    def closed_days(self) -> list[int]:
        """Day numbers of the holidays."""
        added = self.holidays.union(*map(annual_dates, self.annual))
        return [*_quantlib_holidays(self.rules), *((day - EPOCH).days for day in added)]


@cache
def annual_dates(rule: str) -> frozenset[date]:
    """Return every date of a yearly holiday, written as `BusinessCentre` describes.

    A rule that cannot be read is a `PricingError`.
    """
    found = _ANNUAL.fullmatch(rule)
    if not found:
        raise PricingError(f"{rule!r} is not a yearly holiday such as 12-25 or easter-2.")
    years = range(int(found["year"] or EPOCH.year), TABLE_END.year)
    if found["offset"]:
        days = [easter(year) + timedelta(int(found["offset"])) for year in years]
    else:
        try:
            days = [date(year, int(found["month"]), int(found["day"])) for year in years]
        except ValueError:
            raise PricingError(f"{rule!r} is not a day that every year has.") from None
    if found["monday"]:
        days = [day + timedelta(-day.weekday() % 7) for day in days]
    return frozenset(days)


@cache
def _quantlib_holidays(rules: str) -> tuple[int, ...]:
    if not rules:
        return ()
    import QuantLib  # Slow to load, and many commands need no calendar.

    country, _, market = rules.partition(".")
    kind = getattr(QuantLib, country, None)
    unknown = PricingError(f"QuantLib has no calendar {rules!r}.")
    if not (isinstance(kind, type) and issubclass(kind, QuantLib.Calendar)):
        raise unknown
    first, last = QuantLib.Date.from_date(EPOCH), QuantLib.Date.from_date(TABLE_END) - 1
    try:
        calendar = kind(getattr(kind, market)) if market else kind()
        holidays = calendar.holidayList(first, last)
    except (AttributeError, RuntimeError, TypeError):
        raise unknown from None
    origin = first.serialNumber()
    return tuple(day.serialNumber() - origin for day in holidays)
