"""Stepped notionals, rates and spreads, as trades give them and as products hold them."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from backoffice.errors import Refusal
from pricing import Adjustment, Conventions, FloatingRate, Leg, Product, Step, periods


def from_start(
    initial: Decimal, steps: Sequence[Step], start: date
) -> tuple[Decimal, tuple[Step, ...]]:
    """Return a step schedule's value at `start`, and the later steps that change it.

    Two steps on one date are refused.
    """
    if len({step.date for step in steps}) < len(steps):
        raise Refusal("Two steps have the same date.")
    later: list[Step] = []
    for step in sorted(steps, key=lambda step: step.date):
        if step.date <= start:
            initial = step.value
        elif step.value != (later[-1].value if later else initial):
            later.append(step)
    return initial, tuple(later)


def as_factors(steps: Sequence[Step], notional: Decimal) -> tuple[Step, ...]:
    """Return a notional's steps as multiples of its first value. A negative one is refused."""
    if any(step.value < 0 for step in steps):
        raise Refusal("A notional cannot step below zero.")
    return tuple(Step(step.date, step.value / notional) for step in steps)


def align_steps(
    product: Product, effective: date, maturity: date, conventions: Conventions
) -> Product:
    """Puts each step on its period's unadjusted start, whichever way it was dated.

    A step dated a day late, as an adjusted date is, would otherwise slip by a whole period.
    """

    def starts(leg: Leg) -> list[date]:
        alone = replace(product, legs=(leg,))
        return [period.start_date for period in periods(alone, effective, maturity, conventions)]

    stepped = [leg for leg in product.legs if leg.notional_steps or leg.rate_steps]
    unadjusted: dict[date, date] = {}
    for leg in stepped:
        plain = starts(replace(leg, schedule=replace(leg.schedule, adjustment=Adjustment())))
        for start in starts(leg):
            unadjusted.setdefault(start, min(plain, key=lambda day: abs(day - start)))
        unadjusted |= {day: day for day in plain}

    def aligned(steps: Sequence[Step]) -> tuple[Step, ...]:
        for step in steps:
            if step.date not in unadjusted and step.date != maturity:
                raise Refusal(f"The step on {step.date} is not at the start of a period.")
        return tuple(Step(unadjusted[s.date], s.value) for s in steps if s.date != maturity)

    def with_aligned_steps(leg: Leg) -> Leg:
        rate: Any = leg.rate
        if leg.rate_steps:
            name = "spread_steps" if isinstance(rate, FloatingRate) else "steps"
            rate = replace(rate, **{name: aligned(leg.rate_steps)})
        return replace(leg, rate=rate, notional_steps=aligned(leg.notional_steps))

    return (
        replace(product, legs=tuple(map(with_aligned_steps, product.legs))) if stepped else product
    )
