"""Which contracts need a fixing from after their index ceased to be published."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from pricing.arrays import span_totals
from pricing.conventions import Conventions
from pricing.coupons.floating import rate_sources
from pricing.coupons.levels import conversion_days, reference_months
from pricing.coupons.term import fixing_days, last_fixing_days
from pricing.dates.days import Ints, to_date, to_day
from pricing.layout.batches import batches
from pricing.layout.leg_tables import LegTable, Window, leg_tables
from pricing.portfolio import Portfolio
from pricing.schedules.periods import Periods
from pricing.terms.product import Product
from pricing.terms.rates import FxForward, InflationRate, OvernightRate, TermRate


def ceased_fixings(portfolio: Portfolio, conventions: Conventions, today: date) -> dict[int, str]:
    """Find the contracts that need a fixing from after their index ceased to be published.

    It returns the name of that index for each, by position in the portfolio. Only indices that have
    ceased by `today` count, and only fixings for payments that are still to be made.
    """
    last_days = {
        name: to_day(index.ceases_on)
        for name, index in conventions.indices.items()
        if index.ceases_on and index.has_ceased(today)
    }
    exposed = [not last_days.keys().isdisjoint(each.indices) for each in portfolio.products]
    if not any(exposed):
        return {}
    positions = np.flatnonzero(np.array(exposed)[portfolio.product])
    found: dict[int, str] = {}
    for batch in batches(portfolio.take(positions)):
        for table in leg_tables(batch, conventions, Window(after=to_day(today))):
            for name, rows, days in _last_fixings(batch.product, table, conventions):
                if name in last_days:
                    too_late = np.zeros(len(table.periods))
                    too_late[rows] = days > last_days[name]
                    needs_one = span_totals(table.spans, too_late, table.schedule) > 0
                    found |= dict.fromkeys(positions[batch.positions[needs_one]].tolist(), name)
    return dict(sorted(found.items()))


def last_fixing_date(
    portfolio: Portfolio, conventions: Conventions, index: str, today: date
) -> date | None:
    """Return the last day whose fixing of the index a payment after `today` needs, if any does."""
    latest = []
    for batch in batches(portfolio):
        for table in leg_tables(batch, conventions, Window(after=to_day(today))):
            is_used = np.any([spans.covered() for spans in table.spans], axis=0)
            for name, rows, days in _last_fixings(batch.product, table, conventions):
                if name == index and is_used[rows].any():
                    latest.append(days[is_used[rows]].max())
    return to_date(max(latest)) if latest else None


def _last_fixings(
    product: Product, table: LegTable, conventions: Conventions
) -> Iterator[tuple[str, Ints, Ints]]:
    """Each index that the leg fixes on, the periods that use it, and the last day each needs."""
    rate, periods = table.leg.rate, table.periods
    every = np.arange(len(periods))
    if terms := product.non_deliverable:
        yield terms.index, every, conversion_days(terms, periods, conventions)
    if isinstance(rate, FxForward):
        yield rate.index, every, periods.start
    elif isinstance(rate, InflationRate):
        yield rate.index, every, reference_months(rate, periods.end)[1]
    elif isinstance(rate, TermRate | OvernightRate):
        for rows, source in rate_sources(rate, periods):
            own = periods.take(rows)
            if source is None:
                yield rate.index, rows, _last_observed(rate, own, conventions)
            elif isinstance(rate, TermRate):
                for name in source.indices:
                    yield name, rows, fixing_days(rate, own, conventions)


def _last_observed(
    rate: TermRate | OvernightRate, periods: Periods, conventions: Conventions
) -> Ints:
    if isinstance(rate, TermRate):
        return last_fixing_days(rate, periods, conventions)
    calendar = conventions.calendar(conventions.index(rate.index).publication_calendar)
    return calendar.advance_days(periods.end, -max(rate.lockout, 1) - rate.lookback)
