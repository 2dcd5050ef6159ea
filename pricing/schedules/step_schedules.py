"""Step schedules: the notional, rate or spread that is in force in each period."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from pricing.dates.days import DAYS, EPOCH, Floats, Ints, Mask
from pricing.schedules.periods import Periods
from pricing.terms.rates import Step


def values_in_force(
    initial: Decimal, variants: Sequence[tuple[Step, ...]], variant: Ints, periods: Periods
) -> tuple[Floats, Mask]:
    """Return each period's value under a step schedule, and whether that is still `initial`.

    `variants` holds a step schedule for each variant of the leg, and `variant` says which of them
    each period follows. A step applies to the periods that start on or after its date.
    """
    steps = [step for listed in variants for step in listed]
    if not steps:
        return np.full(len(periods), float(initial)), np.ones(len(periods), dtype=bool)
    variant_of_step = np.repeat(np.arange(len(variants)), [len(listed) for listed in variants])
    days = np.array([step.date.toordinal() for step in steps]) - EPOCH.toordinal()
    values = np.array([float(step.value) for step in steps])
    start = np.maximum(periods.start, periods.unadjusted_start)
    # The variants lie end to end on one line of days, so that one search serves them all.
    line = variant_of_step * DAYS + np.clip(days, 0, DAYS - 1)
    latest = np.searchsorted(line, variant * DAYS + start, side="right") - 1
    is_initial = (latest < 0) | (variant_of_step[latest] != variant)
    return np.where(is_initial, float(initial), values[latest]), is_initial
