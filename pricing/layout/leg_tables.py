"""For each leg of a batch, the periods that are paid in a window and which contract has which."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import reduce

import numpy as np

from pricing.arrays import Spans
from pricing.conventions import Conventions
from pricing.dates.day_counts import DayCount
from pricing.dates.days import DAYS, Floats, Ints, Mask
from pricing.layout.batches import Batch
from pricing.schedules.periods import Periods, dated_periods, own_rows, shared_rows
from pricing.schedules.step_schedules import values_in_force
from pricing.terms.legs import Leg
from pricing.terms.rates import InflationRate, KnownAmount


@dataclass(frozen=True)
class Window:
    """The payment dates later than `after`, up to and including `through`, as day numbers."""

    after: int = -1
    through: int = DAYS

    def holds(self, days: Ints) -> Mask:
        """Return whether each of these days is in the window."""
        return (days > self.after) & (days <= self.through)


@dataclass(frozen=True)
class LegTable:
    """The periods of one leg of a batch, and which contracts have each.

    Contract i has the periods in span number `schedule[i]` of each of `spans`.
    """

    # This leg in each of the batch's variants.
    variants: Sequence[Leg]
    # For each period: its place in `variants`, and its dates.
    variant: Ints
    periods: Periods
    # Each of these has one span of periods for each schedule.
    spans: tuple[Spans, ...]
    # For each contract: the number of its schedule, and its own rate.
    schedule: Ints
    own_rates: Floats
    # For each period, a contract whose own rate it accrues at. It is None if amounts are linear in
    # that rate, since contracts at any rate then share the period.
    sample_contract: Ints | None

    @property
    def leg(self) -> Leg:
        """The first variant. Only its agreed dates and step schedules may differ from the rest."""
        return self.variants[0]

    def notional_factors(self) -> Floats:
        """Return each period's notional as a factor of its contract's."""
        steps = [leg.notional_steps for leg in self.variants]
        return values_in_force(self.leg.notional_factor, steps, self.variant, self.periods)[0]

    def scheduled_rates(self) -> tuple[Floats, Mask]:
        """Return the rate that the terms set for each period, and whether its own rate applies.

        The first array holds the rate, spread or known amount from the leg's step schedule. Until
        the first step a rate or spread is zero there, and the second array is true: the contract's
        own rate applies instead.
        """
        initial = self.leg.rate.factor if isinstance(self.leg.rate, KnownAmount) else Decimal(0)
        steps = [leg.rate_steps for leg in self.variants]
        return values_in_force(initial, steps, self.variant, self.periods)

    def last_rows(self) -> Ints:
        """Return the row of each contract's final period."""
        last = np.full(len(self.spans[0].start), -1)
        for spans in self.spans:
            last = np.where(spans.lengths > 0, spans.stop - 1, last)
        return last[self.schedule]


def leg_tables(batch: Batch, conventions: Conventions, window: Window) -> Iterator[LegTable]:
    """Yield a table of the periods paid in the window, for each leg of the batch that has any."""
    product = batch.product
    for number, (leg, own_rates) in enumerate(zip(product.legs, batch.own_rates, strict=True)):
        if product.is_linear(leg):
            sample, schedule = None, batch.schedule
            outline = batch.outline(number, conventions)
        else:
            # Contracts then share periods only if they also have the same own rate.
            _, rate_number = np.unique(own_rates, return_inverse=True)
            key = rate_number * len(batch.variant) + batch.schedule
            _, sample, schedule = np.unique(key, return_index=True, return_inverse=True)
            outline = batch.outline(number, conventions, batch.schedule[sample])
        rows = shared_rows(outline) if sample is None and _can_share(leg) else own_rows(outline)
        periods = dated_periods(outline, rows, leg.day_count, product.currency)
        filled = [spans for spans in rows.spans if spans.lengths.any()]
        is_used = reduce(np.logical_or, map(Spans.covered, filled))
        kept = window.holds(periods.payment) & is_used
        if kept.any():
            periods = periods.take(np.flatnonzero(kept))
            yield LegTable(
                variants=[variant.legs[number] for variant in batch.variants],
                variant=outline.variant[periods.contract],
                periods=periods,
                spans=tuple(spans.within(kept) for spans in filled),
                schedule=schedule,
                own_rates=own_rates,
                sample_contract=None if sample is None else sample[periods.contract],
            )


def _can_share(leg: Leg) -> bool:
    """Whether a regular period pays the same in any contract, wherever it falls in the schedule."""
    return (
        leg.schedule.pays_each_period
        and not (leg.notional_steps or leg.rate_steps)
        and leg.day_count is not DayCount.THIRTY_E_360_ISDA
        and getattr(leg.rate, "initial_rate", None) is None
        and not isinstance(leg.rate, InflationRate)
    )
