"""Indices that fix as levels: prices and exchange rates."""

import numpy as np

from pricing.conventions import Conventions
from pricing.coupons.forecast import Projector, observe
from pricing.dates.calendars import Rule
from pricing.dates.days import DAY_OF_MONTH, MONTH, MONTH_LENGTH, MONTH_START, Floats, Ints
from pricing.history import History
from pricing.schedules.periods import Periods
from pricing.terms.product import NonDeliverable
from pricing.terms.rates import InflationRate
from pricing.value_dates import value_days


def reference_months(rate: InflationRate, days: Ints) -> tuple[Ints, Ints, Floats]:
    """Return the two months whose price levels make each day's, and the later one's weight.

    A month is given by its first day. The two are the same month where nothing is interpolated.
    """
    month = MONTH[days]
    if rate.interpolated:
        weight = (DAY_OF_MONTH[days] - 1) / MONTH_LENGTH[month]
    else:
        weight = np.zeros(len(days))
    earlier = month - rate.lag_months
    later = np.where(weight > 0, earlier + 1, earlier)
    return MONTH_START[earlier], MONTH_START[later], weight


def price_levels(rate: InflationRate, days: Ints, history: History) -> Projector:
    """Project the lagged, and perhaps interpolated, level of the price index on each day."""
    index = history.conventions.index(rate.index)
    *months, weight = reference_months(rate, days)
    earlier, later = (
        observe(index, month, history, lambda ahead: _levels(index.name, ahead)).values
        for month in months
    )
    return lambda curves: earlier(curves) * (1 - weight) + later(curves) * weight


def exchange_rates(pair: str, days: Ints, history: History) -> Projector:
    """Project the pair's fixing on each day, or on the last day before it that has one.

    A fixing to come is the forward for the day on which a spot deal struck then would settle.
    """
    conventions = history.conventions
    index = conventions.index(pair)
    days = conventions.calendar(index.publication_calendar).adjust_days(days, Rule.PRECEDING)
    return observe(
        index, days, history, lambda ahead: _levels(pair, value_days(conventions, index, ahead))
    ).values


def conversion_days(terms: NonDeliverable, periods: Periods, conventions: Conventions) -> Ints:
    """Return the day of the FX fixing at which each period's payment is converted."""
    last_end = periods.end[np.arange(len(periods)) + periods.until_payment]
    return conventions.shifted(last_end if terms.from_period_end else periods.payment, terms.fixing)


def _levels(curve: str, days: Ints) -> Projector:
    return lambda curves: np.exp(curves.curve(curve).logs_at(days))
