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
_BOTH_DAYS_BITS = 2 * _DAY_BITS
_DAY_MASK = (1 << _DAY_BITS) - 1


@dataclass(frozen=True)
class Batch:
    """Contracts that one pass of the same formulas can value.

    Their products differ only in their own rates, their agreed dates and their step schedules.
    """

    # The distinct products once their own rates are taken out (see `Product.split`).
    variants: Sequence[Product]
    # For each distinct schedule: its place in `variants`, and its two unadjusted dates.
    variant: Ints
    effective: Ints
    maturity: Ints
    # For each contract: its place in the portfolio, and the number of its schedule.
    positions: Ints
    schedule: Ints
    # For each leg, each contract's own rate.
    own_rates: tuple[Floats, ...]

    @property
    def product(self) -> Product:
        """The first variant. Only its agreed dates and step schedules may differ from the rest."""
        return self.variants[0]

    def outline(
        self, leg: int, conventions: Conventions, schedules: Ints | slice = slice(None)
    ) -> Outline:
        """Outline one leg, counted from zero, of all the batch's schedules or of those given."""
        terms = [product.legs[leg].schedule for product in self.variants]
        dates = self.effective[schedules], self.maturity[schedules]
        return Outline(terms, self.variant[schedules], *dates, conventions)


def date_problems(portfolio: Portfolio) -> Iterator[tuple[Mask, str]]:
    """Yield each reason why dates allow no schedule at all, with the contracts that it marks."""
    effective, maturity = to_days(portfolio.effective), to_days(portfolio.maturity)
    outside = (effective < to_day(EARLIEST)) | (maturity > to_day(LATEST))
    fees = to_days(portfolio.fees.date)
    outside[portfolio.fees.position[(fees < to_day(EARLIEST)) | (fees > to_day(LATEST))]] = True
    yield outside, f"Its dates are outside those supported, {EARLIEST} to {LATEST}."
    yield maturity < effective, "The maturity date is before the effective date."


def batches(portfolio: Portfolio) -> Iterator[Batch]:
    """Sort a portfolio into batches, so that each contract is in exactly one.

    It raises `PricingError` if any contract has one of the `date_problems`.
    """
    for unfit, reason in date_problems(portfolio):
        if unfit.any():
            raise PricingError(f"A contract cannot be valued. {reason}")
    used, product = distinct(portfolio.product)
    splits = [portfolio.products[number].split for number in used]
    groups, variant_numbers = _by_pattern([variant for variant, _ in splits])
    rates_in_terms = _by_leg([own_rates for _, own_rates in splits])

    # A contract's key packs its variant's number and its two dates into one integer. One sort then
    # brings together each batch and, within it, each schedule.
    key = (variant_numbers[product] << _DAY_BITS) | to_days(portfolio.effective)
    key = (key << _DAY_BITS) | to_days(portfolio.maturity)
    order = np.argsort(key)
    key = key[order]
    first_numbers = np.cumsum([0, *map(len, groups)])
    bounds = pairwise(np.searchsorted(key, first_numbers << _BOTH_DAYS_BITS))
    for variants, first, (start, stop) in zip(groups, first_numbers[:-1], bounds, strict=True):
        positions, keys = order[start:stop], key[start:stop]
        starts_schedule = np.concatenate(([True], keys[1:] != keys[:-1]))
        schedules = keys[starts_schedule]
        own_rates = []
        for number, leg in enumerate(variants[0].legs):
            if leg.takes_contract_rate:
                own_rates.append(portfolio.rate[positions])
            else:
                own_rates.append(rates_in_terms[number][product[positions]])
        yield Batch(
            variants=variants,
            variant=(schedules >> _BOTH_DAYS_BITS) - first,
            effective=(schedules >> _DAY_BITS) & _DAY_MASK,
            maturity=schedules & _DAY_MASK,
            positions=positions,
            schedule=np.cumsum(starts_schedule) - 1,
            own_rates=tuple(own_rates),
        )


def _by_pattern(variants: Sequence[Product]) -> tuple[list[list[Product]], Ints]:
    """Group the distinct variants by `Product.pattern`, and number them.

    The second result gives, for each of `variants`, its place in the groups laid end to end.
    """
    seen: dict[Product, int] = {}
    first_met = [seen.setdefault(variant, len(seen)) for variant in variants]
    groups: dict[Hashable, dict[int, Product]] = {}
    for variant, met in seen.items():
        groups.setdefault(variant.pattern, {})[met] = variant
    place = np.argsort([met for group in groups.values() for met in group])
    return [list(group.values()) for group in groups.values()], place[first_met]


def _by_leg(own_rates: Sequence[tuple[float, ...]]) -> Floats:
    """Arrange the products' own rates with a row for each leg and a column for each product."""
    table = np.zeros((max(map(len, own_rates), default=0), len(own_rates)))
    for column, of_product in enumerate(own_rates):
        table[: len(of_product), column] = of_product
    return table
