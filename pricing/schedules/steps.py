"""Which step of a notional, rate or spread is in force in each period."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from pricing.dates.days import DAYS, EPOCH, Floats, Ints, Mask
from pricing.schedules.periods import Periods
from pricing.terms.rates import Step


def stepped(
    initial: Decimal, variants: Sequence[tuple[Step, ...]], variant: Ints, periods: Periods
) -> tuple[Floats, Mask]:
    """Each period's value under its own variant's steps, and whether it is still `initial`."""
    steps = [step for listed in variants for step in listed]
    if not steps:
        return np.full(len(periods), float(initial)), np.ones(len(periods), dtype=bool)
    owner = np.repeat(np.arange(len(variants)), [len(listed) for listed in variants])
    days = np.array([step.date.toordinal() for step in steps]) - EPOCH.toordinal()
    values = np.array([float(step.value) for step in steps])
    start = np.maximum(periods.start, periods.unadjusted_start)
    # The variants lie end to end on one line of days, so that one search serves them all.
    line = owner * DAYS + np.clip(days, 0, DAYS - 1)
    latest = np.searchsorted(line, variant * DAYS + start, side="right") - 1
    is_initial = (latest < 0) | (owner[latest] != variant)
    return np.where(is_initial, float(initial), values[latest]), is_initial
