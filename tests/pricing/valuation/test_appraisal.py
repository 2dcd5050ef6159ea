from dataclasses import replace
from datetime import date
from decimal import Decimal

import numpy as np
import pytest

from pricing import (
    Fees,
    Portfolio,
    basis_product,
    fra_product,
    ndf_product,
    project,
    standard_conventions,
    standard_product,
)
from pricing.sample_market import sample_market
from pricing.valuation.appraisal import appraise

TODAY = date(2020, 10, 14)
CONVENTIONS = standard_conventions()
LIBOR = "USD-LIBOR-3M"
SOFR = standard_product(CONVENTIONS, "USD-SOFR")
ZERO_COUPON = standard_product(CONVENTIONS, LIBOR, zero_coupon=True)


@pytest.fixture(scope="module")
def market():
    return sample_market(TODAY, ["USD-FEDFUNDS", "USD-SOFR", LIBOR, "USD-BRL"])


def book(product, rates, start="2020-10-16", end="2030-10-16", **others):
    size = len(rates)
    starts = np.broadcast_to(np.array(start, "datetime64[D]"), size)
    return Portfolio([product], [0] * size, starts, [end] * size, [1e7] * size, rates, **others)


def test_par_is_the_quote_that_the_curve_was_fitted_to(market):
    rates = np.array([-0.03, 0.0, 0.55])
    found = appraise(book(SOFR, rates), market)
    assert rates - found.off_par == pytest.approx(market.quotes["USD-SOFR"]["10Y"], abs=1e-8)


@pytest.mark.parametrize(
    "trades",
    [
        book(ZERO_COUPON, [-0.2, 0.04, 0.3], end="2050-10-16"),
        book(fra_product(CONVENTIONS, LIBOR, "AFMA"), [0.5], "2021-01-15", "2021-04-15"),
        book(ndf_product(CONVENTIONS, "USD-BRL"), [2.0, 9.0], "2021-01-13", "2021-01-15"),
        book(SOFR, [0.01, 0.01], fees=Fees([1], ["2020-10-16"], [-2e6])),
    ],
    ids=["zero-coupon", "fra", "ndf", "fee"],
)
def test_a_contract_is_worth_nothing_at_par(market, trades):
    found = appraise(trades, market)
    assert found.value == pytest.approx(project(trades, market).present_values())
    at_par = replace(trades, rate=trades.rate - found.off_par)
    assert project(at_par, market).present_values() == pytest.approx(0, abs=1)


def test_a_basis_swap_is_priced_by_its_spread(market):
    def off_par(spread):
        plain = basis_product(CONVENTIONS, "USD-SOFR", LIBOR)
        first = replace(plain.legs[0], rate=replace(plain.legs[0].rate, spread=Decimal(spread)))
        return appraise(book(replace(plain, legs=(first, plain.legs[1])), [0]), market).off_par[0]

    assert off_par("0.04") - off_par("0") == pytest.approx(0.04)


def test_only_the_contracts_that_lack_a_fixing_have_no_value(market):
    trades = book(SOFR, [0.01] * 3, ["2020-10-16", "2020-09-16", "2020-11-16"])
    found = appraise(trades, replace(market, fixings={}))
    assert list(found.gaps) == [1]
    assert found.gaps[1].startswith("The USD-SOFR fixing for 2020-09-16 is missing.")
    assert found.value[[0, 2]] == pytest.approx(project(trades, market).present_values()[[0, 2]])


@pytest.mark.parametrize("has_quotes", [True, False])
def test_an_absurd_contract_does_not_spoil_its_neighbours(market, has_quotes):
    market = market if has_quotes else replace(market, quotes={}, fixings={})
    alone, found = (
        appraise(book(ZERO_COUPON, rates, end="2070-10-16"), market)
        for rates in ([0.02], [0.75, 0.02])
    )
    assert found.payments == pytest.approx([np.inf, alone.payments[0]])
    if not has_quotes:  # Only the fixed leg pays, and it compounds twice a year.
        assert found.payments[1] == pytest.approx(1e7 * (1.01**100 - 1), rel=1e-3)
