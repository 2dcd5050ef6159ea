"""What each period pays on one unit of notional.

An amount is `base + own rate * slope`. The own rate is the contract's fixed rate or spread (see
`Leg.split`), so contracts that differ only in it share their periods. Where an amount is not a
straight line in the own rate, that rate is given for each period instead and there is no slope.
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
from pricing.layout.leg_tables import LegTable
from pricing.schedules.periods import Periods
from pricing.terms.legs import Compounding
from pricing.terms.product import FraDiscounting, Product
from pricing.terms.rates import FixedRate, FxForward, InflationRate, KnownAmount, TermRate


@dataclass(frozen=True)
class Amounts:
    """For each period, an amount of `base + own rate * slope`.

    Either part may be None, which stands for zeros that then cost nothing to add up.
    """

    base: Floats | None
    slope: Floats | None

    def times(self, factor: Floats) -> "Amounts":
        """Multiply each period's amount by a factor, such as its discount factor."""
        return Amounts(
            base=None if self.base is None else self.base * factor,
            slope=None if self.slope is None else self.slope * factor,
        )

    def at(self, own_rates: Floats) -> "Amounts":
        """Work the amounts out at an own rate for each period, which leaves them no slope."""
        if self.slope is None:
            return self
        return Amounts(own_rates * self.slope + (0 if self.base is None else self.base), None)


# From curves to amounts. A leg that is not linear in its own rate takes that for each period too.
Formula = Callable[[Curves, Floats | None], Amounts]


def leg_amounts(product: Product, table: LegTable, history: History) -> Formula:
    """Return the formula for what each period of the table pays on one unit of notional.

    Amounts are in the settlement currency, and are positive if a positive notional receives them.
    """
    formula, periods = _formula(product, table, history), table.periods
    scale = table.notional_factors() * (1 if table.leg.receives else -1)
    divisors: list[Projector] = []
    if product.fra_discounting is FraDiscounting.ISDA:
        (index,) = (other.rate for other in product.legs if isinstance(other.rate, TermRate))
        rates = floating_rates(index, periods, history)
        divisors.append(lambda curves: 1 + rates(curves) * periods.year_fraction)
    if product.non_deliverable:
        days = conversion_days(product.non_deliverable, periods, history.conventions)
        divisors.append(exchange_rates(product.non_deliverable.index, days, history))

    def amounts(curves: Curves, own_rates: Floats | None) -> Amounts:
        factor = scale
        for divisor in divisors:
            factor = factor / divisor(curves)
        result = formula(curves, own_rates).times(factor)
        return result if own_rates is None else result.at(own_rates)

    return amounts


def _formula(product: Product, table: LegTable, history: History) -> Formula:
    """Choose the formula for the leg's kind of rate, before any sign, notional or conversion."""
    rate, periods = table.leg.rate, table.periods
    closes_payment = periods.until_payment == 0
    if isinstance(rate, KnownAmount):
        scheduled, _ = table.scheduled_rates()
        known = np.where(closes_payment, scheduled, 0.0)
        return lambda *_: Amounts(known, None)
    if isinstance(rate, FixedRate) and rate.future_value is not None:
        paid_once = np.where(closes_payment, 1.0, 0.0)
        return lambda *_: Amounts(None, paid_once)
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
    """Pay the index's growth. Where the initial level is agreed, the own rate is one over it."""
    agreed = periods.is_first & (rate.initial_level is not None)
    closing = price_levels(rate, periods.end, history)
    opening = price_levels(rate, np.where(agreed, periods.end, periods.start), history)

    def amounts(curves: Curves, _: Floats | None) -> Amounts:
        level = closing(curves)
        base = np.where(agreed, 0, level / opening(curves)) - 1
        return Amounts(base, slope=np.where(agreed, level, 0.0))

    return amounts


def _simple_interest(table: LegTable, index: Projector | None) -> Formula:
    """Accrue interest that is linear in the fixed rate or spread.

    That includes flat and spread-exclusive compounding, under which only the index compounds.
    """
    leg, periods = table.leg, table.periods
    scheduled, takes_own_rate = table.scheduled_rates()
    fixed_part = Amounts(
        base=scheduled * periods.year_fraction if leg.rate_steps else None,
        slope=np.where(takes_own_rate, periods.year_fraction, 0.0),
    )

    def amounts(curves: Curves, _: Floats | None) -> Amounts:
        if index is None:
            return fixed_part
        interest, added = index(curves) * periods.year_fraction, fixed_part
        if leg.compounding is not Compounding.NONE:
            growth = _growth_until_paid(interest, periods.until_payment)
            interest = interest * growth
            added = fixed_part.times(growth) if leg.compounding is Compounding.FLAT else fixed_part
        return Amounts(interest if added.base is None else interest + added.base, added.slope)

    return amounts


def _compound_interest(product: Product, table: LegTable, index: Projector | None) -> Formula:
    """Accrue interest in which the fixed rate or spread itself compounds or discounts."""
    leg, periods = table.leg, table.periods
    scheduled, takes_own_rate = table.scheduled_rates()

    def amounts(curves: Curves, own_rates: Floats | None) -> Amounts:
        rate_or_spread = scheduled
        if own_rates is not None:
            rate_or_spread = np.where(takes_own_rate, own_rates, scheduled)
        floating = 0 if index is None else index(curves) * periods.year_fraction
        if leg.day_count is DayCount.BUS_252:
            compounded = np.expm1(np.log1p(rate_or_spread) * periods.year_fraction)
            interest = floating + (1 + floating) * compounded
        else:
            interest = floating + rate_or_spread * periods.year_fraction
        if product.fra_discounting is FraDiscounting.AFMA:
            interest = interest / (1 + interest)
        if leg.compounding is not Compounding.NONE:
            interest = interest * _growth_until_paid(interest, periods.until_payment)
        return Amounts(interest, None)

    return amounts


def _growth_until_paid(interest: Floats, until_payment: Ints) -> Floats:
    """For each period, the product of 1 + interest over the later ones of the same payment.

    Each pass doubles how far ahead a row has looked, so fifty years take eight passes.
    """
    growth = np.where(until_payment > 0, 1 + np.roll(interest, -1, axis=-1), 1)
    reach = 1
    while reach < until_payment.max(initial=0):
        growth = growth * np.where(until_payment > reach, np.roll(growth, -reach, axis=-1), 1)
        reach *= 2
    return growth
