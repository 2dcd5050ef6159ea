"""Small books and made-up markets for the pricing tests."""

from datetime import date, timedelta
from decimal import Decimal
from functools import cache

import numpy as np

from pricing import (
    Market,
    Portfolio,
    payments_between,
    project,
    standard_conventions,
    standard_product,
)
from pricing.sample_market import sample_market

CONVENTIONS = standard_conventions()
TODAY = date(2020, 10, 14)
MILLION = 1_000_000
# On a notional of a million. A hundredth of the cent that the products promise.
WITHIN = {"abs": 1e-4, "rel": 0}


@cache
def market(*indices, day=TODAY):
    return sample_market(day, indices)


def swap(index, spread=0, **overrides):
    return standard_product(CONVENTIONS, index, Decimal(spread), **overrides)


def book(*contracts):
    """From rows of product, effective date, maturity date, rate and, optionally, notional."""
    rows = [(*contract, MILLION)[:5] for contract in contracts]
    products, effective, maturity, rate, notional = zip(*rows, strict=True)
    return Portfolio(products, range(len(rows)), effective, maturity, notional, rate)


def value(product, effective, maturity, rate, on):
    return project(book((product, effective, maturity, rate)), on).present_values()[0]


def paid(product, effective, maturity, rate, fixings, conventions=CONVENTIONS):
    """Everything that one contract pays, from these fixings."""
    on = Market(date(2030, 1, 1), conventions, {}, fixings, {})
    return payments_between(
        book((product, effective, maturity, rate)), on, date(2000, 1, 1), on.date
    )


def random_dates(random, today=TODAY, longest_years=30):
    """Seasoned or forward starting, with or without a stub, and often at a month's end."""
    effective = today + timedelta(int(random.integers(-650, 400)))
    if random.random() < 0.3:
        effective = effective.replace(day=1) - timedelta(int(random.integers(1, 4)))
    days = int(random.integers(20, 365 * longest_years * random.choice((0.1, 1))))
    if random.random() < 0.5 and (effective.month, effective.day) != (2, 29):
        return effective, effective.replace(year=effective.year + days // 365 + 1)
    return effective, effective + timedelta(days)


def random_book(seed, products, size, today=TODAY, longest_years=30):
    random = np.random.default_rng(seed)
    dates = [random_dates(random, today, longest_years) for _ in range(size)]
    effective, maturity = zip(*dates, strict=True)
    notional = random.choice((-MILLION, MILLION), size)
    which, rate = random.integers(len(products), size=size), random.uniform(-0.005, 0.04, size)
    return Portfolio(products, which, effective, maturity, notional, rate)
