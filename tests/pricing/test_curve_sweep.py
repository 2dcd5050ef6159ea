"""Every shipped index's curve builds on every business day of 2026 to 2028, and meets its quotes.

A seeded sample runs by default, and all of it with FULL_SWEEP=1. An index that has ceased is
swept too, since its last contracts are still valued on quotes.
"""

import os
import random
from datetime import date, timedelta

import pytest

from pricing import IndexKind, PricingError
from tests.pricing.books import CONVENTIONS
from tests.pricing.quoted import market_on, misses

FIRST, LAST = date(2026, 1, 1), date(2028, 12, 31)
DAYS = [FIRST + timedelta(n) for n in range((LAST - FIRST).days + 1)]
WITHIN = 1e-8  # A ten-thousandth of a basis point.


def is_open(name, day):
    return CONVENTIONS.calendar(CONVENTIONS.index(name).calendar).is_business_day(day)


def faults(day, names):
    names = [name for name in names if is_open(name, day)]
    market, found = market_on(day, *names), []
    for name in names:
        try:
            missed = {t: miss for t, miss in misses(market, name).items() if not abs(miss) < WITHIN}
        except PricingError as error:
            missed = str(error)
        if missed:
            found.append(f"{name} on {day}: {missed}")
    return found


def test_each_index_on_a_day_of_its_own():
    found = []
    for name in CONVENTIONS.indices:
        days = random.Random(name).sample(DAYS, 20)
        found += faults(next(day for day in days if is_open(name, day)), [name])
    assert not found


@pytest.mark.parametrize(
    "day",
    [
        pytest.param(date(2026, 2, 5), id="lunar new year"),
        pytest.param(date(2026, 4, 14), id="golden week"),
        pytest.param(date(2026, 9, 21), id="national day"),
        pytest.param(date(2026, 12, 9), id="christmas"),
        pytest.param(date(2027, 1, 27), id="short february"),
    ],
)
def test_short_tenors_before_long_holidays(day):
    overnight = [i.name for i in CONVENTIONS.indices.values() if i.kind is IndexKind.OVERNIGHT]
    short = ["JPY-LIBOR-1W", "EUR-EURIBOR-1W", "CNY-REPO-7D", "MXN-TIIE-28D", "USD-CNY", "USD-KRW"]
    assert not faults(day, [*overnight, *short])


@pytest.mark.skipif(not os.environ.get("FULL_SWEEP"), reason="FULL_SWEEP is not set")
@pytest.mark.parametrize("month", sorted({f"{day:%Y-%m}" for day in DAYS}))
def test_every_index_on_every_day(month):
    days = [day for day in DAYS if f"{day:%Y-%m}" == month]
    assert not [fault for day in days for fault in faults(day, CONVENTIONS.indices)]
