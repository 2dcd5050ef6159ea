"""Spot, value and fixing dates, as each kind of index has them."""

from datetime import date

import numpy as np

from pricing.conventions import Conventions
from pricing.dates.calendars import Rule
from pricing.dates.days import Ints, to_date, to_day
from pricing.dates.tenor import Tenor
from pricing.indices import Index, IndexKind


def spot_date(conventions: Conventions, index: str, day: date) -> date:
    """Return the day on which a swap or an FX deal on the index starts, if struck on `day`."""
    found = conventions.index(index)
    if found.kind is IndexKind.FX:
        return to_date(value_days(conventions, found, np.array(to_day(day))))
    return conventions.calendar(found.calendar).advance(day, found.spot_days)


def value_days(conventions: Conventions, index: Index, fixing: Ints) -> Ints:
    """The day on which the deposit or FX deal behind each fixing starts."""
    lag = index.spot_days if index.kind is IndexKind.FX else index.fixing_days
    days = conventions.calendar(index.publication_calendar).advance_days(fixing, lag)
    return conventions.calendar(index.calendar).adjust_days(days, Rule.FOLLOWING)


def end_days(conventions: Conventions, index: Index, start: Ints, tenor: Tenor) -> Ints:
    """The day on which a deposit or FX forward of that tenor ends."""
    rule = Rule(index.business_day_rule) if tenor.months else Rule.FOLLOWING
    calendar = conventions.calendar(index.calendar)
    if counts_business_days(tenor):
        return calendar.advance_days(start, tenor.days)
    return calendar.add_tenor_days(start, tenor, rule, index.end_of_month, index.half_month)


def counts_business_days(tenor: Tenor) -> bool:
    """Whether a deposit, forward or quoted swap of this tenor is under a week long."""
    return 0 < tenor.days < 7


def ndf_dates(
    conventions: Conventions, pair: str, trade_date: date, tenor: Tenor | str
) -> tuple[date, date]:
    """Return the fixing date and the value date of an NDF on the pair, `tenor` from spot."""
    spot = np.array(to_day(spot_date(conventions, pair, trade_date)))
    value = to_date(end_days(conventions, conventions.index(pair), spot, Tenor.parse(tenor)))
    return ndf_fixing_date(conventions, pair, value), value


def ndf_fixing_date(conventions: Conventions, pair: str, value_date: date) -> date:
    """Return the day on which an NDF on the pair fixes, if it settles on `value_date`."""
    index = conventions.index(pair)
    return conventions.calendar(index.publication_calendar).advance(value_date, -index.spot_days)
