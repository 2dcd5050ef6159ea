"""Rates from a term index: one fixing, several averaged or compounded, or two interpolated."""

import numpy as np

from pricing.arrays import Spans
from pricing.conventions import Conventions
from pricing.coupons.forecast import Forecast, Projector, log_growth, observe
from pricing.curves import Curves
from pricing.dates.calendars import Rule
from pricing.dates.days import DAY_OF_MONTH, MONTH, Floats, Ints, day_in_month, is_month_end
from pricing.dates.tenor import Tenor
from pricing.history import History
from pricing.indices import Index
from pricing.schedules.periods import Periods
from pricing.terms.rates import Averaging, TermRate
from pricing.value_dates import end_days, value_days


def fixing_days(rate: TermRate, periods: Periods, conventions: Conventions) -> Ints:
    """Return each period's fixing date, or its first if it has several."""
    return _fixing_days(rate, periods.end if rate.in_arrears else periods.start, conventions)


def last_fixing_days(rate: TermRate, periods: Periods, conventions: Conventions) -> Ints:
    """Return each period's fixing date, or its last if it has several."""
    if rate.reset_frequency is None:
        return fixing_days(rate, periods, conventions)
    resets, start, _ = reset_periods(rate, rate.reset_frequency, periods, conventions)
    return _reset_fixing_days(rate, resets, start, periods, conventions)[resets.stop - 1]


def index_period(index: Index, fixing: Ints, conventions: Conventions) -> tuple[Ints, Ints]:
    """Return the start and the end of the deposit that each fixing is the rate for."""
    start = value_days(conventions, index, fixing)
    return start, end_days(conventions, index, start, Tenor.parse(index.tenor))


def term_rates(rate: TermRate, periods: Periods, history: History) -> Forecast:
    """Forecast each period's rate on the leg's index, combining its resets if it has several."""
    conventions = history.conventions
    index = _index(rate, conventions)
    if rate.reset_frequency is None:
        return _fixings(rate, index, fixing_days(rate, periods, conventions), history)
    resets, start, end = reset_periods(rate, rate.reset_frequency, periods, conventions)
    days = _reset_fixing_days(rate, resets, start, periods, conventions)
    fixings = _fixings(rate, index, days, history)
    equally = rate.averaging is Averaging.UNWEIGHTED
    weights = np.ones(len(start)) if equally else (end - start) / index.day_basis
    total = np.maximum(resets.sums(weights), np.finfo(float).tiny)

    def values(curves: Curves) -> Floats:
        interest = fixings.values(curves) * weights
        if rate.averaging is Averaging.COMPOUNDED:
            return np.expm1(resets.sums(np.log1p(interest))) / total
        return resets.sums(interest) / total

    return Forecast(values, fixings.is_fixed[resets.stop - 1])


def stub_rates(
    rate: TermRate, names: tuple[str, ...], periods: Periods, history: History
) -> Forecast:
    """Forecast each stub's rate from the one or two indices that are named for it.

    Two are interpolated in a straight line, by the days that each tenor runs from the stub's start.
    """
    conventions = history.conventions
    days = fixing_days(rate, periods, conventions)
    indices = [conventions.index_in_edition(name, rate.edition) for name in dict.fromkeys(names)]
    if len(indices) == 1:
        return _fixings(rate, indices[0], days, history)
    one, other = (_fixings(rate, index, days, history) for index in indices)
    near, far = (end_days(conventions, i, periods.start, Tenor.parse(i.tenor)) for i in indices)
    weight = np.divide(periods.end - near, far - near, out=np.zeros(len(far)), where=far != near)
    return Forecast(
        lambda curves: one.values(curves) * (1 - weight) + other.values(curves) * weight,
        one.is_fixed & other.is_fixed,
    )


def reset_periods(
    rate: TermRate, frequency: Tenor, periods: Periods, conventions: Conventions
) -> tuple[Spans, Ints, Ints]:
    """Cut each period, from its start, into reset periods of this frequency.

    It returns each period's span of reset periods, and then their starts and their ends.
    """
    calendar = conventions.calendar(_index(rate, conventions).publication_calendar)
    daily = frequency == Tenor(1, "D")
    if daily:
        counts = calendar.ordinal[periods.end] - calendar.ordinal[periods.start + 1] + 1
    elif frequency.months:
        months = MONTH[periods.unadjusted_end] - MONTH[periods.unadjusted_start]
        counts = _divided_up(months, frequency.months)
    else:
        counts = _divided_up(periods.end - periods.start, frequency.days)
    resets = Spans.consecutive(np.maximum(counts, 1))
    period, row = resets.rows()
    place = row - resets.start[period]
    if daily:
        start = calendar.open_days[calendar.ordinal[periods.start + 1][period] + place - 1]
    elif frequency.months:
        rolled = periods.unadjusted_start[period]
        month = MONTH[rolled] + place * frequency.months
        start = day_in_month(month, _reset_days_of_month(rate, rolled))
        start = np.minimum(conventions.adjusted(start, rate.reset_adjustment), periods.end[period])
    else:
        start = periods.start[period] + place * frequency.days
    start[resets.start] = periods.start
    end = np.roll(start, -1)
    end[resets.stop - 1] = periods.end
    return resets, start, end


def _divided_up(lengths: Ints, piece: int) -> Ints:
    """Divide, rounding up."""
    return -(-lengths // piece)


def _reset_days_of_month(rate: TermRate, starts: Ints) -> Ints:
    """The day on which resets follow each unadjusted start: its own, unless that was clipped."""
    own = DAY_OF_MONTH[starts]
    return np.where(is_month_end(starts), np.maximum(own, rate.reset_roll or 0), own)


def _reset_fixing_days(
    rate: TermRate, resets: Spans, start: Ints, periods: Periods, conventions: Conventions
) -> Ints:
    if rate.lockout:
        calendar = conventions.calendar(_index(rate, conventions).publication_calendar)
        cut_off = np.maximum(calendar.advance_days(periods.end, -rate.lockout), periods.start)
        start = np.minimum(start, np.repeat(cut_off, resets.lengths))
    return _fixing_days(rate, start, conventions)


def _index(rate: TermRate, conventions: Conventions) -> Index:
    return conventions.index_in_edition(rate.index, rate.edition)


def _fixing_days(rate: TermRate, resets: Ints, conventions: Conventions) -> Ints:
    index = _index(rate, conventions)
    calendar = conventions.calendar(index.publication_calendar)
    days = conventions.adjusted(resets, rate.reset_adjustment)
    if rate.fixing:
        days = conventions.shifted(days, rate.fixing)
    elif index.fixing_days:
        days = calendar.advance_days(days, -index.fixing_days)
    return calendar.adjust_days(days, Rule.PRECEDING)


def _fixings(rate: TermRate, index: Index, days: Ints, history: History) -> Forecast:
    """Forecast the index on these days. A stub's index with no quotes uses the leg's curve."""
    curve = index.name if index.name in history.quoted else rate.index

    def project(fixing: Ints) -> Projector:
        start, end = index_period(index, fixing, history.conventions)
        growth, fraction = log_growth(curve, start, end), (end - start) / index.day_basis
        return lambda curves: np.expm1(growth(curves)) / fraction

    published = observe(index, days, history, project)
    if not rate.money_market_yield:
        return published
    start, end = index_period(index, days, history.conventions)
    # Curves give yields already; only a published fixing is a discount rate.
    discounted = np.where(published.is_fixed, (end - start) / index.day_basis, 0.0)

    def yields(curves: Curves) -> Floats:
        rates = published.values(curves)
        return rates / (1 - rates * discounted)

    return Forecast(yields, published.is_fixed)
