"""Rates from an overnight index, compounded or averaged over each period.

Business days are counted by their place in the index's calendar. A day's rate runs to the next
business day, so a period that starts on a holiday opens on the rate of the day before.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from pricing.arrays import Spans, scatter
from pricing.conventions import Conventions
from pricing.coupons.forecast import Forecast, Projector, log_growth, observe
from pricing.curves import Curves
from pricing.dates.calendars import Calendar
from pricing.dates.day_counts import DayCount
from pricing.dates.days import Floats, Ints
from pricing.history import History
from pricing.indices import Index
from pricing.schedules.periods import Periods
from pricing.terms.rates import Averaging, OvernightRate


def overnight_rates(rate: OvernightRate, periods: Periods, history: History) -> Forecast:
    """Forecast each period's compounded or averaged overnight rate, before the spread."""
    index = history.conventions.index(rate.index)
    calendar = history.conventions.calendar(index.publication_calendar)
    start, end, lookback = periods.start, periods.end, rate.lookback
    if rate.observation_shift:
        start, end = (calendar.advance_days(days, -lookback) for days in (start, end))
        lookback = 0
    accrual = _Accrual(
        index, calendar, rate.averaging, lookback, float(rate.initial_rate or 0), history
    )

    # By place in the calendar: the day whose rate opens each period, and the day after its last.
    first, stop = calendar.ordinal[start + 1] - 1, calendar.ordinal[end]
    last_observed = np.maximum(stop - max(rate.lockout, 1), first)
    # Whole days lie wholly in the period and take their own rate; odd days are all the others.
    agreed = periods.is_first & (rate.initial_rate is not None)
    whole_start = np.where(agreed, first + 1, calendar.ordinal[start])
    whole_stop = np.minimum(calendar.ordinal[end + 1] - 1, last_observed + 1)
    whole_stop = np.maximum(whole_stop, whole_start)
    agreed_day = np.where(agreed, first, -1)
    parts = accrual.whole_days(whole_start, whole_stop)
    for odd_start, odd_stop in ((first, whole_start), (whole_stop, np.maximum(stop, whole_stop))):
        if (odd_stop > odd_start).any():
            odd = Spans(odd_start, odd_stop, len(calendar.open_days))
            parts.append(accrual.odd_days(odd, start, end, last_observed, agreed_day))

    equally = rate.averaging is Averaging.UNWEIGHTED
    length = stop - first if equally else accrual.length(start, end)
    length = np.maximum(length, np.finfo(float).tiny)  # Holidays can leave a period no days.

    def values(curves: Curves) -> Floats:
        total = sum((part(curves) for part in parts), np.zeros(len(length)))
        return (np.expm1(total) if rate.averaging is Averaging.COMPOUNDED else total) / length

    return Forecast(values, last_observed - lookback < accrual.first_projected)


def forward_rates(index: Index, days: Ints, conventions: Conventions) -> Projector:
    """Project the fixing that the index's curve implies for each of these business days."""
    following = conventions.calendar(index.publication_calendar).advance_days(days, 1)
    growth = log_growth(index.name, days, following)
    if index.day_count == DayCount.BUS_252:
        return lambda curves: np.expm1(growth(curves) * index.day_basis)
    return lambda curves: np.expm1(growth(curves)) / ((following - days) / index.day_basis)


@dataclass(frozen=True)
class _Accrual:
    """Works out daily interest in a form that can be added up: as logarithms, if it compounds."""

    index: Index
    calendar: Calendar
    averaging: Averaging
    lookback: int
    initial_rate: float
    history: History

    @property
    def exponential(self) -> bool:
        return self.index.day_count == DayCount.BUS_252

    @property
    def first_projected(self) -> int:
        """The place in the calendar of the earliest day whose rate is projected."""
        return int(self.calendar.ordinal[self.history.first_projected(self.index)])

    def length(self, start: Ints, end: Ints) -> Floats:
        """Return the years from each start to its end, on the index's day count."""
        if self.exponential:
            start, end = self.calendar.ordinal[start], self.calendar.ordinal[end]
        return (end - start) / self.index.day_basis

    def whole_days(self, start: Ints, stop: Ints) -> list[Projector]:
        """Return parts that add up to each period's interest between two places in the calendar."""
        days, parts = self.calendar.open_days, []
        if self.averaging is Averaging.COMPOUNDED and not self.lookback:
            # Forward rates compound to a ratio of two discount factors.
            known = np.clip(self.first_projected, start, stop)
            if len(ahead := np.flatnonzero(known < stop)):
                growth = log_growth(self.index.name, days[known[ahead]], days[stop[ahead]])
                parts.append(lambda curves: scatter(len(start), (ahead, growth(curves))))
            stop = known
        if (stop > start).any():
            everywhere = Spans(start, stop, len(days))
            covered = everywhere.covered()
            spans, place = everywhere.within(covered), np.flatnonzero(covered)
            interest = self._interest(self._rates(place), days[place], days[place + 1])
            parts.append(lambda curves: spans.sums(interest(curves)))
        return parts

    def odd_days(
        self, odd: Spans, start: Ints, end: Ints, last_observed: Ints, agreed_day: Ints
    ) -> Projector:
        """Project each period's interest on days that are cut short, locked out or agreed."""
        days, (period, place) = self.calendar.open_days, odd.rows()
        observed = np.minimum(place, last_observed[period])
        is_agreed = observed == agreed_day[period]
        agreed, others = np.flatnonzero(is_agreed), np.flatnonzero(~is_agreed)
        initial, published = np.full(len(agreed), self.initial_rate), self._rates(observed[others])
        interest = self._interest(
            lambda curves: scatter(len(place), (agreed, initial), (others, published(curves))),
            np.maximum(days[place], start[period]),
            np.minimum(days[place + 1], end[period]),
        )
        spans = Spans.consecutive(odd.lengths)
        return lambda curves: spans.sums(interest(curves))

    def _rates(self, place: Ints) -> Projector:
        observed = self.calendar.open_days[place - self.lookback]
        forwards = partial(forward_rates, self.index, conventions=self.history.conventions)
        return observe(self.index, observed, self.history, forwards).values

    def _interest(self, rates: Projector, start: Ints, end: Ints) -> Projector:
        length = self.length(start, end)
        if self.averaging is Averaging.UNWEIGHTED:
            return rates
        if self.averaging is Averaging.WEIGHTED:
            return lambda curves: rates(curves) * length
        if self.exponential:
            return lambda curves: np.log1p(rates(curves)) * length
        return lambda curves: np.log1p(rates(curves) * length)
