"""Contracts sorted into batches that are valued together, and each leg's table of periods."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

import numpy as np

from pricing.arrays import Spans, distinct
from pricing.conventions import Conventions
from pricing.dates.day_counts import DayCount
from pricing.dates.days import DAYS, EARLIEST, LATEST, Floats, Ints, Mask, to_day, to_days
from pricing.errors import PricingError
from pricing.portfolio import Portfolio
from pricing.schedules.outline import Outline
from pricing.schedules.periods import Periods, dated, own_rows, shared_rows
from pricing.terms.legs import Leg
from pricing.terms.product import Product
from pricing.terms.rates import InflationRate

_DAY_BITS = DAYS.bit_length()


@dataclass(frozen=True)
class Window:
    """Payments after one day, up to and including another."""

    after: int = -1
    through: int = DAYS

    def holds(self, days: Ints) -> Mask:
        return (days > self.after) & (days <= self.through)


@dataclass(frozen=True)
class Batch:
    """Contracts whose products have one shape (see `Product.split`)."""

    product: Product
    positions: Ints
    # The distinct pairs of dates, and each contract's.
    effective: Ints
    maturity: Ints
    pair: Ints
    # For each leg, each contract's own rate or spread.
    figures: tuple[Floats, ...]


@dataclass(frozen=True)
class LegTable:
    """Contract i has the periods in span `schedule[i]` of each of `spans`."""

    leg: Leg
    periods: Periods
    spans: tuple[Spans, ...]
    schedule: Ints
    figures: Floats
    # Where amounts are not linear in the figure: for each period, a contract that has it.
    owner: Ints | None

    def last_rows(self) -> Ints:
        """Each contract's final period."""
        last = np.full(len(self.spans[0].start), -1)
        for spans in self.spans:
            last = np.where(spans.lengths > 0, spans.stop - 1, last)
        return last[self.schedule]


def date_problems(portfolio: Portfolio) -> Iterator[tuple[Mask, str]]:
    """Dates from which no schedule can even be tried."""
    effective, maturity = to_days(portfolio.effective), to_days(portfolio.maturity)
    outside = (effective < to_day(EARLIEST)) | (maturity > to_day(LATEST))
    fees = to_days(portfolio.fees.date)
    outside[portfolio.fees.position[(fees < to_day(EARLIEST)) | (fees > to_day(LATEST))]] = True
    yield outside, f"Its dates are outside those supported, {EARLIEST} to {LATEST}."
    yield maturity < effective, "The maturity date is before the effective date."


def batches(portfolio: Portfolio) -> Iterator[Batch]:
    for unfit, reason in date_problems(portfolio):
        if unfit.any():
            raise PricingError(f"A contract cannot be valued. {reason}")
    used, product = distinct(portfolio.product)
    splits = [portfolio.products[number].split for number in used]
    numbers: dict[Product, int] = {}
    shape = np.array([numbers.setdefault(s, len(numbers)) for s, _ in splits], dtype=np.int64)
    own = np.zeros((max((len(s.legs) for s in numbers), default=0), len(splits)))
    for column, (_, figures) in enumerate(splits):
        own[: len(figures), column] = figures

    key = shape[product] << _DAY_BITS | to_days(portfolio.effective)
    key = key << _DAY_BITS | to_days(portfolio.maturity)
    order = np.argsort(key)
    key = key[order]
    bounds = np.searchsorted(key, np.arange(len(numbers) + 1) << 2 * _DAY_BITS)
    for batch_shape, (start, stop) in zip(numbers, pairwise(bounds), strict=True):
        positions, keys = order[start:stop], key[start:stop]
        is_new = np.concatenate(([True], keys[1:] != keys[:-1]))
        pairs, day = keys[is_new], (1 << _DAY_BITS) - 1
        leg_figures = tuple(
            portfolio.rate[positions] if leg.takes_contract_rate else own[n][product[positions]]
            for n, leg in enumerate(batch_shape.legs)
        )
        pair = np.cumsum(is_new) - 1
        yield Batch(
            batch_shape, positions, pairs >> _DAY_BITS & day, pairs & day, pair, leg_figures
        )


def leg_tables(batch: Batch, conventions: Conventions, window: Window) -> Iterator[LegTable]:
    """The periods paid in the window, for each leg that has any."""
    product = batch.product
    for leg, figures in zip(product.legs, batch.figures, strict=True):
        effective, maturity, schedule, member = batch.effective, batch.maturity, batch.pair, None
        if not product.is_linear(leg):
            key = np.unique(figures, return_inverse=True)[1] * len(effective) + batch.pair
            _, member, schedule = np.unique(key, return_index=True, return_inverse=True)
            effective, maturity = effective[batch.pair[member]], maturity[batch.pair[member]]
        outline = Outline(leg.schedule, effective, maturity, conventions)
        rows = shared_rows(outline) if member is None and _can_share(leg) else own_rows(outline)
        periods = dated(outline, rows, leg.day_count, product.currency)
        filled = [spans for spans in rows.spans if spans.lengths.any()]
        kept = window.holds(periods.payment) & reduce(np.logical_or, map(Spans.covered, filled))
        if kept.any():
            periods = periods.take(np.flatnonzero(kept))
            spans = tuple(spans.within(kept) for spans in filled)
            owner = None if member is None else member[periods.contract]
            yield LegTable(leg, periods, spans, schedule, figures, owner)


def _can_share(leg: Leg) -> bool:
    """Whether a regular period pays the same wherever it falls in a contract's schedule."""
    return (
        leg.schedule.pays_each_period
        and leg.day_count is not DayCount.THIRTY_E_360_ISDA
        and getattr(leg.rate, "initial_rate", None) is None
        and not isinstance(leg.rate, InflationRate)
    )
