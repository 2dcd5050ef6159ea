"""Each period's floating rate, before the spread: agreed, a stub's own, or the index's."""

from collections.abc import Iterator

import numpy as np

from pricing.arrays import scatter
from pricing.coupons.forecast import Forecast, Projector
from pricing.coupons.overnight import overnight_rates
from pricing.coupons.term import stub_rates, term_rates
from pricing.curves import Curves
from pricing.dates.days import Floats, Ints
from pricing.history import History
from pricing.schedules.periods import Periods
from pricing.terms.rates import OvernightRate, StubRate, TermRate


def rate_sources(
    rate: TermRate | OvernightRate, periods: Periods
) -> Iterator[tuple[Ints, StubRate | None]]:
    """Divide the periods by where their rates come from, and yield each group's rows and source.

    The source is the agreed first rate or a stub's own terms, in that order of precedence. It is
    None for the periods that fix on the leg's index.
    """
    fixes_whole_period = rate.initial_rate is not None and isinstance(rate, TermRate)
    initial = StubRate(rate.initial_rate) if fixes_whole_period else None
    left = np.ones(len(periods), dtype=bool)
    for applies, source in (
        (periods.is_first, initial),
        (periods.is_initial_stub, rate.initial_stub),
        (periods.is_final_stub, rate.final_stub),
    ):
        if source and len(rows := np.flatnonzero(applies & left)):
            left[rows] = False
            yield rows, source
    if left.any():
        yield np.flatnonzero(left), None


def floating_rates(rate: TermRate | OvernightRate, periods: Periods, history: History) -> Projector:
    """Return a function from curves to each period's floating rate, before the spread."""
    sources = list(rate_sources(rate, periods))
    if len(sources) == 1:
        return _rates(rate, sources[0][1], periods, history)
    parts = [(rows, _rates(rate, source, periods.take(rows), history)) for rows, source in sources]
    return lambda curves: scatter(len(periods), *((rows, part(curves)) for rows, part in parts))


def _rates(
    rate: TermRate | OvernightRate, source: StubRate | None, periods: Periods, history: History
) -> Projector:
    if source and source.rate is not None:
        agreed = np.full(len(periods), float(source.rate))
        return lambda _: agreed
    if isinstance(rate, OvernightRate):
        forecast = overnight_rates(rate, periods, history)
    elif source:
        forecast = stub_rates(rate, source.indices, periods, history)
    else:
        forecast = term_rates(rate, periods, history)
    return forecast.values if rate.rounding is None else _rounded(forecast, rate.rounding)


def _rounded(forecast: Forecast, places: int) -> Projector:
    """Round the fully fixed rates half away from zero, allowing for float error at the half."""

    def values(curves: Curves) -> Floats:
        rates = forecast.values(curves)
        units = np.floor(np.abs(rates) * 10**places + 0.5 + 1e-7)
        return np.where(forecast.is_fixed, np.copysign(units, rates) / 10**places, rates)

    return values
