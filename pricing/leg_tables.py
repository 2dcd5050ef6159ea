"""For each leg of a batch, the periods that are paid in a window and which contract has which."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import reduce

import numpy as np

from pricing.arrays import Spans
from pricing.batches import Batch
from pricing.conventions import Conventions
from pricing.dates.day_counts import DayCount
from pricing.dates.days import DAYS, Floats, Ints, Mask
from pricing.schedules.periods import Periods, dated, own_rows, shared_rows
from pricing.schedules.steps import stepped
from pricing.terms.legs import Leg
from pricing.terms.rates import InflationRate, KnownAmount


@dataclass(frozen=True)
class Window:
    """Payments after one day, up to and including another."""

    after: int = -1
    through: int = DAYS

    def holds(self, days: Ints) -> Mask:
        return (days > self.after) & (days <= self.through)


@dataclass(frozen=True)
class LegTable:
    """Contract i has the periods in span `schedule[i]` of each of `spans`."""

    # The leg in each of the batch's variants, and each period's variant.
    variants: Sequence[Leg]
    variant: Ints
    periods: Periods
    spans: tuple[Spans, ...]
    schedule: Ints
    figures: Floats
    # Where amounts are not linear in the figure: for each period, a contract that has it.
    owner: Ints | None

    @property
    def leg(self) -> Leg:
        """Stands for every variant in all but agreed dates and steps."""
        return self.variants[0]

    def notional_factors(self) -> Floats:
        steps = [leg.notional_steps for leg in self.variants]
        return stepped(self.leg.notional_factor, steps, self.variant, self.periods)[0]

    def stepped_rates(self) -> tuple[Floats, Mask]:
        """Each period's known amount, or rate or spread from a step; and whether no step applies.

        Until the first step a rate or spread is zero here, since it is the contract's own figure.
        """
        initial = self.leg.rate.factor if isinstance(self.leg.rate, KnownAmount) else Decimal(0)
        steps = [leg.rate_steps for leg in self.variants]
        return stepped(initial, steps, self.variant, self.periods)

    def last_rows(self) -> Ints:
        """Each contract's final period."""
        last = np.full(len(self.spans[0].start), -1)
        for spans in self.spans:
            last = np.where(spans.lengths > 0, spans.stop - 1, last)
        return last[self.schedule]


def leg_tables(batch: Batch, conventions: Conventions, window: Window) -> Iterator[LegTable]:
    """The periods paid in the window, for each leg that has any."""
    product = batch.product
    for number, (leg, figures) in enumerate(zip(product.legs, batch.figures, strict=True)):
        if product.is_linear(leg):
            member, schedule = None, batch.schedule
            outline = batch.outline(number, conventions)
        else:
            # Contracts then share periods only if they also have the same figure.
            key = np.unique(figures, return_inverse=True)[1] * len(batch.variant) + batch.schedule
            _, member, schedule = np.unique(key, return_index=True, return_inverse=True)
            outline = batch.outline(number, conventions, batch.schedule[member])
        rows = shared_rows(outline) if member is None and _can_share(leg) else own_rows(outline)
        periods = dated(outline, rows, leg.day_count, product.currency)
        filled = [spans for spans in rows.spans if spans.lengths.any()]
        kept = window.holds(periods.payment) & reduce(np.logical_or, map(Spans.covered, filled))
        if kept.any():
            periods = periods.take(np.flatnonzero(kept))
            yield LegTable(
                variants=[variant.legs[number] for variant in batch.variants],
                variant=outline.variant[periods.contract],
                periods=periods,
                spans=tuple(spans.within(kept) for spans in filled),
                schedule=schedule,
                figures=figures,
                owner=None if member is None else member[periods.contract],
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
