"""The deposits and par swaps behind a curve's quotes, priced by the code that prices the book."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pricing.arrays import scatter
from pricing.batches import Batch
from pricing.conventions import Conventions
from pricing.coupons.forecast import log_growth
from pricing.coupons.levels import reference_months
from pricing.coupons.term import fixing_days, index_period
from pricing.curves import Curves
from pricing.dates.days import Floats, Ints, to_date, to_day
from pricing.dates.tenor import Tenor
from pricing.discounting import Discounting
from pricing.history import History
from pricing.indices import Index
from pricing.leg_tables import LegTable, Window, leg_tables
from pricing.streams import leg_stream
from pricing.terms.rates import InflationRate, TermRate
from pricing.terms.standard import standard_product
from pricing.value_dates import end_days, spot_date, value_days


class ParSwaps:
    """The index's standard swaps from spot. With no `discounting`, amounts are simply added."""

    def __init__(
        self,
        index: Index,
        tenors: Sequence[Tenor],
        history: History,
        discounting: Discounting | None,
    ) -> None:
        conventions, count = history.conventions, len(tenors)
        product = standard_product(conventions, index.name)
        if discounting and discounting.index == index.name:
            product = replace(product, non_deliverable=None)
        spot = spot_date(conventions, index.name, to_date(history.today))
        maturity = np.array([to_day(tenor.after(spot)) for tenor in tenors])
        each = np.arange(count)
        batch = Batch(
            variants=[product],
            variant=np.zeros_like(each),
            effective=np.full(count, to_day(spot)),
            maturity=maturity,
            positions=each,
            schedule=each,
            figures=(np.ones(count), np.zeros(count)),
        )
        tables = list(leg_tables(batch, conventions, Window()))
        self.fixed, self.floating = (
            leg_stream(product, table, each, np.ones(count), history) for table in tables
        )
        self.discounting = discounting
        self.pillars = _last_relevant_days(tables[1], conventions)

    def fixed_values(self, curves: Curves, rates: Floats) -> Floats:
        fixed = replace(self.fixed, figures=rates)
        return fixed.present_values(fixed.amounts(curves), partial(self._discount, curves))

    def errors(self, curves: Curves, quotes: Floats) -> Floats:
        amounts, discount = self.floating.amounts(curves), partial(self._discount, curves)
        return self.fixed_values(curves, quotes) + self.floating.present_values(amounts, discount)

    def _discount(self, curves: Curves, days: Ints) -> Floats:
        return self.discounting.factors(curves, days) if self.discounting else np.ones(len(days))


class Deposits:
    """Loans from the value date of today's fixing."""

    def __init__(self, index: Index, tenors: Sequence[Tenor], history: History) -> None:
        conventions = history.conventions
        start = value_days(conventions, index, np.array(history.today))
        self.pillars: Ints = np.array([end_days(conventions, index, start, t) for t in tenors])
        self._growth = log_growth(index.name, np.full(len(tenors), start), self.pillars)
        self._fractions = (self.pillars - start) / index.day_basis

    def errors(self, curves: Curves, quotes: Floats) -> Floats:
        return quotes * self._fractions - np.expm1(self._growth(curves))


class Instruments:
    """One for each quote, in tenor order. Up to a term index's own tenor they are deposits."""

    def __init__(
        self,
        index: Index,
        tenors: Sequence[Tenor],
        history: History,
        discounting: Discounting | None,
    ) -> None:
        longest_deposit = Tenor.parse(index.tenor).rough_days if index.tenor else 0
        short = sum(tenor.rough_days <= longest_deposit for tenor in tenors)
        self._parts: list[tuple[Ints, Deposits | ParSwaps]] = []
        if short:
            self._parts.append((np.arange(short), Deposits(index, tenors[:short], history)))
        if short < len(tenors):
            swaps = ParSwaps(index, tenors[short:], history, discounting)
            self._parts.append((np.arange(short, len(tenors)), swaps))
        self.pillars: Ints = np.concatenate([part.pillars for _, part in self._parts])

    def errors(self, curves: Curves, quotes: Floats) -> Floats:
        """Each instrument's value at its quote: all zero on the calibrated curve."""
        values = ((rows, part.errors(curves, quotes[..., rows])) for rows, part in self._parts)
        return scatter(len(self.pillars), *values)


def _last_relevant_days(table: LegTable, conventions: Conventions) -> Ints:
    rate, last = table.leg.rate, table.periods.take(table.last_rows())
    if isinstance(rate, InflationRate):
        return reference_months(rate, last.end)[1]
    if isinstance(rate, TermRate):
        fixing = fixing_days(rate, last, conventions)
        _, end = index_period(conventions.index(rate.index), fixing, conventions)
        return np.maximum(last.payment, end)
    return last.payment
