"""What each period pays on one unit of notional.

An amount is `base + figure * slope`, where the figure is the contract's own rate or spread (see
`Leg.split`), so contracts that differ only in it share their periods. Where an amount is not a
straight line in the figure, the figure is given for each period instead and there is no slope.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pricing.coupons.floating import floating_rates
from pricing.coupons.forecast import Projector
from pricing.coupons.levels import conversion_days, exchange_rates, price_levels
from pricing.curves import Curves
from pricing.dates.day_counts import DayCount
from pricing.dates.days import Floats, Ints
from pricing.history import History
from pricing.leg_tables import LegTable
from pricing.schedules.periods import Periods
from pricing.terms.legs import Compounding
from pricing.terms.product import FraDiscounting, Product
from pricing.terms.rates import FixedRate, FxForward, InflationRate, KnownAmount, TermRate


@dataclass(frozen=True)
class Amounts:
    """None stands for zeros, which then cost nothing to add up."""

    base: Floats | None
    slope: Floats | None

    def times(self, factor: Floats) -> "Amounts":
        return Amounts(*(None if x is None else x * factor for x in (self.base, self.slope)))

    def at(self, figures: Floats) -> "Amounts":
        if self.slope is None:
            return self
        return Amounts(figures * self.slope + (0 if self.base is None else self.base), None)


Formula = Callable[[Curves, Floats | None], Amounts]


def leg_amounts(product: Product, table: LegTable, history: History) -> Formula:
    """Signed for a positive notional, and in the settlement currency."""
    formula, periods = _formula(product, table, history), table.periods
    scale = table.notional_factors() * (1 if table.leg.receives else -1)
    divisors: list[Projector] = []
    if product.fra_discounting is FraDiscounting.ISDA:
        (index,) = (other.rate for other in product.legs if isinstance(other.rate, TermRate))
        rates = floating_rates(index, periods, history)
        divisors.append(lambda curves: 1 + rates(curves) * periods.fraction)
    if product.non_deliverable:
        days = conversion_days(product.non_deliverable, periods, history.conventions)
        divisors.append(exchange_rates(product.non_deliverable.index, days, history))

    def amounts(curves: Curves, figures: Floats | None) -> Amounts:
        factor = scale
        for divisor in divisors:
            factor = factor / divisor(curves)
        result = formula(curves, figures).times(factor)
        return result if figures is None else result.at(figures)

    return amounts


def _formula(product: Product, table: LegTable, history: History) -> Formula:
    rate, periods = table.leg.rate, table.periods
    closes_payment = (periods.later == 0).astype(float)
    if isinstance(rate, KnownAmount):
        known = table.stepped_rates()[0] * closes_payment
        return lambda *_: Amounts(known, None)
    if isinstance(rate, FixedRate) and rate.future_value is not None:
        return lambda *_: Amounts(None, closes_payment)
    if isinstance(rate, FxForward):
        fixings = exchange_rates(rate.index, periods.start, history)
        return lambda curves, _: Amounts(np.ones(len(periods)), -1 / fixings(curves))
    if isinstance(rate, InflationRate):
        return _inflation(rate, periods, history)
    index = None if isinstance(rate, FixedRate) else floating_rates(rate, periods, history)
    if product.is_linear(table.leg):
        return _simple_interest(table, index)
    return _compound_interest(product, table, index)


def _inflation(rate: InflationRate, periods: Periods, history: History) -> Formula:
    """With an agreed initial level, the figure is one over it."""
    agreed = periods.is_first & (rate.initial_level is not None)
    closing = price_levels(rate, periods.end, history)
    opening = price_levels(rate, np.where(agreed, periods.end, periods.start), history)

    def amounts(curves: Curves, _: Floats | None) -> Amounts:
        level = closing(curves)
        return Amounts(np.where(agreed, 0, level / opening(curves)) - 1, level * agreed)

    return amounts


def _simple_interest(table: LegTable, index: Projector | None) -> Formula:
    """Also flat and spread-exclusive compounding, under which only the index compounds."""
    leg, periods = table.leg, table.periods
    steps, takes_figure = table.stepped_rates()
    margin = Amounts(
        steps * periods.fraction if leg.rate_steps else None, takes_figure * periods.fraction
    )

    def amounts(curves: Curves, _: Floats | None) -> Amounts:
        if index is None:
            return margin
        interest, extra = index(curves) * periods.fraction, margin
        if leg.compounding is not Compounding.NONE:
            growth = _growth_until_paid(interest, periods.later)
            interest = interest * growth
            extra = margin.times(growth) if leg.compounding is Compounding.FLAT else margin
        return Amounts(interest if extra.base is None else interest + extra.base, extra.slope)

    return amounts


def _compound_interest(product: Product, table: LegTable, index: Projector | None) -> Formula:
    leg, periods = table.leg, table.periods
    steps, takes_figure = table.stepped_rates()

    def amounts(curves: Curves, figures: Floats | None) -> Amounts:
        margin = steps if figures is None else np.where(takes_figure, figures, steps)
        floating = 0 if index is None else index(curves) * periods.fraction
        if leg.day_count is DayCount.BUS_252:
            interest = floating + (1 + floating) * np.expm1(np.log1p(margin) * periods.fraction)
        else:
            interest = floating + margin * periods.fraction
        if product.fra_discounting is FraDiscounting.AFMA:
            interest = interest / (1 + interest)
        if leg.compounding is not Compounding.NONE:
            interest = interest * _growth_until_paid(interest, periods.later)
        return Amounts(interest, None)

    return amounts


def _growth_until_paid(interest: Floats, later: Ints) -> Floats:
    """For each period, the product of 1 + interest over the later ones of the same payment.

    Each pass doubles how far ahead a row has looked, so fifty years take eight passes.
    """
    growth = np.where(later > 0, 1 + np.roll(interest, -1, axis=-1), 1)
    reach = 1
    while reach < later.max(initial=0):
        growth = growth * np.where(later > reach, np.roll(growth, -reach, axis=-1), 1)
        reach *= 2
    return growth
