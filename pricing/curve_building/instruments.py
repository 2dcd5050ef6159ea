"""The deposits and par swaps behind a curve's quotes, priced by the code that prices the book."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pricing.arrays import scatter
from pricing.conventions import Conventions
from pricing.coupons.forecast import log_growth
from pricing.coupons.levels import reference_months
from pricing.coupons.overnight import overnight_rates
from pricing.coupons.term import fixing_days, index_period, term_rates
from pricing.curve_building.pillars import InstrumentDates
from pricing.curve_building.quote_sets import QuoteSet
from pricing.curves import Curves
from pricing.dates.days import MONTH, MONTH_START, Floats, Ints, Mask, to_day, to_days
from pricing.dates.tenor import Tenor
from pricing.discounting import Discounting
from pricing.history import History
from pricing.indices import Index, IndexKind
from pricing.layout.batches import Batch
from pricing.layout.leg_tables import LegTable, Window, leg_tables
from pricing.layout.streams import leg_stream
from pricing.quotes.dates import QuoteDates
from pricing.terms.product import Product
from pricing.terms.rates import InflationRate, OvernightRate, TermRate
from pricing.terms.standard import standard_product, standard_swap
from pricing.value_dates import spot_date


class InstrumentEnds(NamedTuple):
    """For each instrument, where its rates and payments stop."""

    # How far along the curve its last rate reaches.
    observed: Ints
    # The later of that and its last payment.
    last_relevant: Ints
    # Whether even its last rate is already known.
    is_fixed: Mask


class ParSwaps:
    """Swaps of one product on these dates, each receiving fixed on a notional of one.

    With no `discounting`, their amounts are simply added.
    """

    def __init__(
        self,
        product: Product,
        dates: Sequence[QuoteDates],
        history: History,
        discounting: Discounting | None,
    ) -> None:
        if discounting and discounting.index == product.index:
            product = replace(product, non_deliverable=None)
        count = len(dates)
        each = np.arange(count)
        batch = Batch(
            variants=[product],
            variant=np.zeros_like(each),
            effective=np.array([to_day(swap.start) for swap in dates]),
            maturity=np.array([to_day(swap.maturity) for swap in dates]),
            positions=each,
            schedule=each,
            own_rates=(np.ones(count), np.zeros(count)),
        )
        tables = list(leg_tables(batch, history.conventions, Window(after=history.today)))
        self.fixed, self.floating = (
            leg_stream(product, table, each, np.ones(count), history) for table in tables
        )
        self.discounting = discounting
        self.ends = _last_periods(tables[1], history)

    def fixed_values(self, curves: Curves, rates: Floats) -> Floats:
        """Return the present value of each swap's fixed leg at these rates."""
        fixed = replace(self.fixed, own_rates=rates)
        return fixed.present_values(fixed.amounts(curves), partial(self._discount, curves))

    def errors(self, curves: Curves, quotes: Floats) -> Floats:
        """Return each swap's value at its quoted rate, which is zero if the curve fits it."""
        amounts, discount = self.floating.amounts(curves), partial(self._discount, curves)
        return self.fixed_values(curves, quotes) + self.floating.present_values(amounts, discount)

    def _discount(self, curves: Curves, days: Ints) -> Floats:
        return self.discounting.factors(curves, days) if self.discounting else np.ones(len(days))


class Deposits:
    """Loans at simple interest. One that has begun was fixed when it did."""

    def __init__(self, index: Index, dates: Sequence[QuoteDates], history: History) -> None:
        start, end = to_days([[loan.start, loan.end] for loan in dates]).T
        self.ends = InstrumentEnds(end, end, start < history.today)
        self._growth = log_growth(index.name, start, end)
        self._fractions = (end - start) / index.day_basis

    def errors(self, curves: Curves, quotes: Floats) -> Floats:
        """Return each loan's interest at its quoted rate, less what the curve implies."""
        return quotes * self._fractions - np.expm1(self._growth(curves))


class Instruments:
    """The deposit or swap behind each quote of a set, in the order of the quotes.

    `is_fixed` marks those whose every rate is known, and which so say nothing about the curve.
    """

    def __init__(self, quotes: QuoteSet, history: History, discounting: Discounting | None) -> None:
        conventions, index, dates = history.conventions, quotes.index, quotes.dates
        # A curve's swaps may be of several products. Deposits have none.
        rows: dict[Product | None, list[int]] = {}
        for row, each in enumerate(dates):
            product = None
            if not each.is_deposit:
                product = quoted_swap(conventions, index, each, quotes.first_reading)
            rows.setdefault(product, []).append(row)
        self._parts: list[tuple[Ints, Deposits | ParSwaps]] = []
        ends = np.zeros((len(InstrumentEnds._fields), len(dates)), dtype=np.int64)
        for kind, some in rows.items():
            own = [dates[row] for row in some]
            part = (
                ParSwaps(kind, own, history, discounting) if kind else Deposits(index, own, history)
            )
            self._parts.append((np.array(some), part))
            ends[:, some] = part.ends
        self.is_fixed: Mask = InstrumentEnds(*ends).is_fixed.astype(bool)
        self.dates = _instrument_dates(quotes, InstrumentEnds(*ends), history)

    def errors(self, curves: Curves, quotes: Floats) -> Floats:
        """Each instrument's value at its quote: all zero on a curve that meets every quote."""
        values = ((rows, part.errors(curves, quotes[..., rows])) for rows, part in self._parts)
        return scatter(len(self.is_fixed), *values)


def quoted_swap(
    conventions: Conventions, index: Index, dates: QuoteDates, first_reading: bool
) -> Product:
    """The product that a quote with these dates is the par rate of."""
    if first_reading:
        return standard_product(conventions, index.name)
    return standard_swap(conventions, index.name, dates.start, dates.maturity)


def _instrument_dates(quotes: QuoteSet, ends: InstrumentEnds, history: History) -> InstrumentDates:
    """Work out the days over which each instrument says something about the curve."""
    index, conventions, end = quotes.index, history.conventions, ends.observed
    start = np.array([to_day(each.start) for each in quotes.dates])
    if index.kind is IndexKind.INFLATION:
        # Only a swap that starts in a month or more stands on a level that is wholly unknown.
        months = MONTH[to_days([each.end for each in quotes.dates])] - MONTH[start]
        base = MONTH_START[MONTH[end] - np.maximum(months, 1)]
        known = history.latest_level(index)[0]
        return InstrumentDates(np.where(start > history.today + 31, base, known), end, end)
    spot = to_day(spot_date(conventions, index.name, quotes.day))
    from_spot = np.array([isinstance(tenor, Tenor) for tenor in quotes.tenors])
    # A period that has begun is projected from the index's next business day.
    opens = to_day(conventions.calendar(index.publication_calendar).adjust(quotes.day))
    start = np.where(
        start < history.today, np.minimum(spot if index.tenor else opens, end - 1), start
    )
    return InstrumentDates(
        # A deposit may start a day from spot, which is too little to tell it from a swap by.
        np.where(from_spot & (end > spot), spot, start),
        end,
        # The rate changes on a meeting's date, however much later the swap up to it is paid.
        np.where(from_spot, ends.last_relevant, end),
    )


def _last_periods(table: LegTable, history: History) -> InstrumentEnds:
    conventions, rate = history.conventions, table.leg.rate
    last = table.periods.take(table.last_rows())
    if isinstance(rate, InflationRate):
        month = reference_months(rate, last.end)[1]
        return InstrumentEnds(
            month, month, month <= history.latest_level(conventions.index(rate.index))[0]
        )
    if isinstance(rate, TermRate):
        fixing = fixing_days(rate, last, conventions)
        _, end = index_period(conventions.index(rate.index), fixing, conventions)
        observed = last.end if rate.reset_frequency else end
        is_fixed = term_rates(rate, last, history).is_fixed
        return InstrumentEnds(observed, np.maximum(last.payment, end), is_fixed)
    assert isinstance(rate, OvernightRate)
    return InstrumentEnds(last.end, last.payment, overnight_rates(rate, last, history).is_fixed)
