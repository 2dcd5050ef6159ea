"""The shared cases' expected figures, which come from one QuantLib swap for each trade."""

import csv
from collections import defaultdict
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from pricing import Market, Portfolio, Projection, project, standard_conventions, standard_product

CASES = Path(__file__).resolve().parents[3] / "shared" / "cases"
OPENING = [("sofr-switch", date(2020, 10, 14)), ("estr-2020", date(2020, 7, 24))]

pytestmark = pytest.mark.skipif(not CASES.is_dir(), reason="the shared cases are absent")


def rows(case, name):
    with (CASES / case / name).open() as file:
        return list(csv.DictReader(file))


def market_of(case, day):
    quotes, fixings = defaultdict(dict), defaultdict(dict)
    for row in rows(case, "quotes.csv"):
        if row["date"] == str(day):
            quotes[row["index"]][row["tenor"]] = float(row["rate_pct"]) / 100
    for row in rows(case, "fixings.csv"):
        fixings[row["index"]][date.fromisoformat(row["date"])] = float(row["rate_pct"]) / 100
    conventions = standard_conventions()
    return Market(day, conventions, quotes, fixings, conventions.initial_discounting)


def book_of(case):
    """Both contracts of each trade, and their (trade, account)."""
    sides = [
        (trade, trade[role], sign)
        for trade in rows(case, "trades.csv")
        for role, sign in (("fixed_receiver", 1), ("fixed_payer", -1))
    ]
    indices = sorted({trade["index"] for trade, _, _ in sides})
    portfolio = Portfolio(
        [standard_product(standard_conventions(), index) for index in indices],
        [indices.index(trade["index"]) for trade, _, _ in sides],
        [trade["effective_date"] for trade, _, _ in sides],
        [trade["maturity_date"] for trade, _, _ in sides],
        [sign * float(trade["notional"]) for trade, _, sign in sides],
        [float(trade["fixed_rate_pct"]) / 100 for trade, _, _ in sides],
    )
    return portfolio, [(trade["trade_id"], account) for trade, account, _ in sides]


@pytest.mark.parametrize(("case", "day"), OPENING)
def test_curves(case, day):
    market = market_of(case, day)
    found = {
        (index, str(pillar)): factor
        for index, curve in ((index, market.curve(index)) for index in market.quotes)
        for pillar, factor in zip(curve.dates, curve.discount_factors, strict=True)
    }
    expected = rows(case, "expected/curves.csv")
    expected = {(row["index"], row["date"]): float(row["discount_factor"]) for row in expected}
    assert found == pytest.approx(expected, abs=2e-12, rel=0)


@pytest.mark.parametrize(("case", "day"), OPENING)
def test_values_to_the_cent(case, day):
    portfolio, keys = book_of(case)
    found = dict(zip(keys, project(portfolio, market_of(case, day)).present_values(), strict=True))
    expected = rows(case, "expected/valuations.csv")
    expected = {(row["trade_id"], row["account"]): float(row["npv"]) for row in expected}
    assert found == pytest.approx(expected, abs=0.006, rel=0)


@pytest.mark.parametrize(
    ("case", "measure", "within"),
    [
        # The case moves each quote a whole basis point, which leaves a trace of convexity.
        ("sofr-switch", Projection.ladder_difference, {"abs": 0.06, "rel": 1e-4}),
        ("sofr-switch-fixed-flows", Projection.discount_ladder, {"abs": 0.01, "rel": 1e-5}),
    ],
)
def test_the_ladder_of_each_method(case, measure, within):
    portfolio, keys = book_of(case)
    accounts, group = np.unique([account for _, account in keys], return_inverse=True)
    ladder = measure(project(portfolio, market_of(*OPENING[0])), group, "USD-SOFR")
    found = {
        (account, tenor): ladder.delta[row, column]
        for row, account in enumerate(accounts)
        for column, tenor in enumerate(ladder.tenors)
    }
    expected = rows(case, "expected/ladder.csv")
    expected = {(row["account"], row["tenor"]): float(row["delta"]) for row in expected}
    assert found == pytest.approx(expected, **within)
