"""Quotes as release 0.1.0 read them, so that the results which it stored can be worked out again.

It counted every tenor in calendar days, rolled every swap back from its maturity, and put every
pillar on the last relevant date.
"""

from dataclasses import replace

from pricing.conventions import Conventions
from pricing.curve_building.quote_sets import QuoteSet
from pricing.dates.calendars import Rule
from pricing.dates.tenor import Tenor
from pricing.quotes.dates import QuoteDates
from pricing.value_dates import spot_date


def as_first_read(quotes: QuoteSet, conventions: Conventions) -> QuoteSet:
    """Return the quotes with the dates and order that release 0.1.0 gave them.

    A set that the release could not have used is returned as it is.
    """
    tenors = [tenor for tenor in quotes.tenors if isinstance(tenor, Tenor)]
    if len(tenors) < len(quotes):
        return quotes
    order = sorted(range(len(tenors)), key=tenors.__getitem__)
    dates = tuple(_dates(quotes, tenors[at], quotes.dates[at], conventions) for at in order)
    if len({each.end for each in dates}) < len(dates):
        return quotes
    in_order = tuple(tenors[at] for at in order)
    return replace(
        quotes, tenors=in_order, dates=dates, values=quotes.values[order], first_reading=True
    )


def _dates(quotes: QuoteSet, tenor: Tenor, now: QuoteDates, conventions: Conventions) -> QuoteDates:
    if not tenor.days:
        return now
    index = quotes.index
    is_deposit = now.is_deposit and tenor.rough_days <= Tenor.parse(index.tenor).rough_days
    start = now.start if is_deposit else spot_date(conventions, index.name, quotes.day)
    rule = Rule.FOLLOWING if is_deposit or index.quotes_are_levels else index.business_day_rule
    maturity = tenor.after(start)
    end = conventions.calendar(index.calendar).adjust(maturity, rule)
    return QuoteDates(start, maturity, end, is_deposit) if end > start else now
