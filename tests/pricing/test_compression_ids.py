import subprocess
import sys
from dataclasses import replace
from datetime import date
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

from pricing import Portfolio, Step, StubRate, compression_ids, project
from tests.pricing.books import CONVENTIONS, TODAY, WITHIN, book, market, swap

LIBOR, START, END = "USD-LIBOR-3M", date(2019, 3, 18), date(2025, 3, 18)
PAST, FUTURE = date(2020, 3, 18), date(2022, 3, 18)


def ids(*contracts):
    return compression_ids(book(*contracts), CONVENTIONS, TODAY).tolist()


def test_only_what_remains_counts():
    same = ids(
        (swap(LIBOR), START, END, 0.01),
        (swap(LIBOR), PAST, END, 0.02, -5e6),
        (swap(LIBOR), date(2019, 7, 1), END, 0.03),
        (swap(LIBOR, stub="short final", roll="18"), START, END, 0.01),
        (swap(LIBOR, initial_rate=Decimal("0.02")), START, END, 0.01),
        (swap(LIBOR, initial_stub=StubRate(Decimal("0.02"))), date(2019, 7, 1), END, 0.01),
        (swap(LIBOR, notional_steps=(Step(date(2030, 1, 1), Decimal(2)),)), START, END, 0.01),
        (replace(swap(LIBOR), legs=swap(LIBOR).legs[::-1]), START, END, 0.01),
    )
    assert len(set(same)) == 1
    assert same[0] >= 0


def test_any_difference_in_what_remains_counts():
    step = (Step(FUTURE, Decimal("0.5")),)
    products = [
        swap(LIBOR),
        swap(LIBOR, "0.0001"),
        swap(LIBOR, "-0.0001"),
        swap("USD-LIBOR-6M", float_frequency="3M"),
        swap(LIBOR, fixed_day_count="ACT/360"),
        swap(LIBOR, fixed_frequency="1Y"),
        swap(LIBOR, payment_lag=1),
        swap(LIBOR, fixing_days=1),
        swap(LIBOR, in_arrears=True),
        *(swap(LIBOR, **{name: step}) for name in ("notional_steps", "rate_steps", "spread_steps")),
        *(swap(LIBOR, float_payment_frequency="6M", compounding=way) for way in ("None", "Flat")),
        *(swap("USD-SOFR", **more) for more in ({}, {"lookback": 2}, {"lockout": 2})),
        *(swap("USD-CPI-U", initial_level=level) for level in (None, Decimal(250), Decimal(251))),
    ]
    others = [(swap(LIBOR), START, date(2025, 3, 19), 0), (swap(LIBOR), date(2020, 10, 1), END, 0)]
    unstarted = [
        swap("USD-SOFR", initial_rate=rate) for rate in (None, Decimal(0), Decimal("0.01"))
    ]
    others += [(product, FUTURE, END, 0) for product in unstarted]
    found = ids(*((product, START, END, 0.01) for product in products), *others)
    assert len(set(found)) == len(found)


def test_contracts_with_one_id_have_the_same_flows():
    random, size = np.random.default_rng(3), 1_500
    products = [swap(LIBOR), swap(LIBOR, stub="long initial"), swap("USD-SOFR")]
    effective = np.datetime64(TODAY) - random.integers(-30, 600, size)
    maturity = np.datetime64("2022-04-28") + random.integers(0, 6, size)
    which, ones = random.integers(3, size=size), np.ones(size)
    portfolio = Portfolio(products, which, effective, maturity, ones * 1e6, ones * 0.01)
    found = compression_ids(portfolio, CONVENTIONS, TODAY)
    _, first, group = np.unique(found, return_index=True, return_inverse=True)
    values = project(portfolio, market(LIBOR, "USD-SOFR")).present_values()
    assert values == pytest.approx(values[first][group], **WITHIN)
    assert 18 < len(first) < size / 2


def test_ids_are_the_same_in_another_process():
    script = (
        "from tests.pricing.test_compression_ids import *; print(ids((swap(LIBOR), START, END, 0)))"
    )
    root = Path(__file__).parents[2]
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=root, text=True)
    assert printed.strip() == str(ids((swap(LIBOR), START, END, 0)))
