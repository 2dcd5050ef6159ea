"""Contracts sorted into batches that are valued together."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pricing.arrays import distinct
from pricing.conventions import Conventions
from pricing.dates.days import DAYS, EARLIEST, LATEST, Floats, Ints, Mask, to_day, to_days
from pricing.errors import PricingError
from pricing.portfolio import Portfolio
from pricing.schedules.outline import Outline
from pricing.terms.product import Product

_DAY_BITS = DAYS.bit_length()
_DAY_MASK = (1 << _DAY_BITS) - 1


@dataclass(frozen=True)
class Batch:
    """Contracts whose products differ only in figures, agreed dates and steps."""

    # The products without their figures (see `Product.split`). They share one `Product.pattern`.
    variants: Sequence[Product]
    # The distinct schedules: a variant and two dates.
    variant: Ints
    effective: Ints
    maturity: Ints
    # For each contract: its place in the portfolio, its schedule, and by leg its rate or spread.
    positions: Ints
    schedule: Ints
    figures: tuple[Floats, ...]

    @property
    def product(self) -> Product:
        """Stands for every variant in all but agreed dates and steps."""
        return self.variants[0]

    def outline(
        self, leg: int, conventions: Conventions, schedules: Ints | slice = slice(None)
    ) -> Outline:
        terms = [product.legs[leg].schedule for product in self.variants]
        dates = self.effective[schedules], self.maturity[schedules]
        return Outline(terms, self.variant[schedules], *dates, conventions)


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
    groups, shape = _by_pattern([shape for shape, _ in splits])
    own = _by_leg([figures for _, figures in splits])

    # One sort, on the shape's number packed with the two dates, finds batches and schedules.
    key = shape[product] << _DAY_BITS | to_days(portfolio.effective)
    key = key << _DAY_BITS | to_days(portfolio.maturity)
    order = np.argsort(key)
    key = key[order]
    first_shapes = np.cumsum([0, *map(len, groups)])
    bounds = pairwise(np.searchsorted(key, first_shapes << 2 * _DAY_BITS))
    for variants, first_shape, (start, stop) in zip(groups, first_shapes[:-1], bounds, strict=True):
        positions, keys = order[start:stop], key[start:stop]
        is_new = np.concatenate(([True], keys[1:] != keys[:-1]))
        schedules = keys[is_new]
        yield Batch(
            variants=variants,
            variant=(schedules >> 2 * _DAY_BITS) - first_shape,
            effective=schedules >> _DAY_BITS & _DAY_MASK,
            maturity=schedules & _DAY_MASK,
            positions=positions,
            schedule=np.cumsum(is_new) - 1,
            figures=tuple(
                portfolio.rate[positions] if leg.takes_contract_rate else own[n][product[positions]]
                for n, leg in enumerate(variants[0].legs)
            ),
        )


def _by_pattern(shapes: Sequence[Product]) -> tuple[list[list[Product]], Ints]:
    """The distinct shapes in groups of one pattern, and each shape's number, counting through."""
    seen: dict[Product, int] = {}
    first_met = [seen.setdefault(shape, len(seen)) for shape in shapes]
    groups: dict[Hashable, dict[int, Product]] = {}
    for shape, met in seen.items():
        groups.setdefault(shape.pattern, {})[met] = shape
    number = np.argsort([met for group in groups.values() for met in group])
    return [list(group.values()) for group in groups.values()], number[first_met]


def _by_leg(figures: Sequence[tuple[float, ...]]) -> Floats:
    table = np.zeros((max(map(len, figures), default=0), len(figures)))
    for column, of_product in enumerate(figures):
        table[: len(of_product), column] = of_product
    return table
