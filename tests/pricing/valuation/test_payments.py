"""Payments from fixings, for terms that QuantLib has no coupon for."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from math import prod

import pytest

from pricing import (
    Adjustment,
    NonDeliverable,
    Offset,
    PricingError,
    StubRate,
    Tenor,
    fra_product,
    periods,
)
from tests.pricing.books import CONVENTIONS, MILLION, WITHIN, paid, swap

LIBOR = "USD-LIBOR-3M"
WEEK = (date(2021, 3, 3), date(2021, 3, 10))  # Wednesday to Wednesday.
DAILY = dict(
    zip((date(2021, 3, n) for n in (3, 4, 5, 8, 9)), (0.01, 0.02, 0.03, 0.04, 0.05), strict=True)
)


def floating_leg(product, schedule=None, **rate):
    leg = product.legs[1]
    changed = {
        "rate": replace(leg.rate, **rate),
        "schedule": replace(leg.schedule, **schedule or {}),
    }
    return replace(product, legs=(replace(leg, receives=True, **changed),))


@pytest.mark.parametrize("index", ["AUD-BBSW-1M", "GBP-SONIA"])
@pytest.mark.parametrize(
    ("averaging", "lockout", "percent"),
    [("Unweighted", 0, 15 / 5), ("Unweighted", 2, 14 / 5), ("Weighted", 3, 18 / 7)],
)
def test_daily_averages_with_a_cut_off(index, averaging, lockout, percent):
    daily = {"reset_frequency": Tenor(1, "D")} if index == "AUD-BBSW-1M" else {}
    product = floating_leg(swap(index), averaging=averaging, lockout=lockout, **daily)
    flows = paid(product, *WEEK, 0, {index: DAILY})
    assert flows.amount == pytest.approx([MILLION * percent / 100 * 7 / 365], **WITHIN)


def test_monthly_resets_in_a_quarter():
    resets = {"reset_frequency": Tenor(1, "M"), "reset_adjustment": Adjustment("FOLLOWING", "AUSY")}
    product = floating_leg(
        swap("AUD-BBSW-1M", float_frequency="3M"), averaging="Weighted", **resets
    )
    fixings = {date(2021, 3, 3): 0.01, date(2021, 4, 6): 0.02, date(2021, 5, 3): 0.04}
    flows = paid(product, date(2021, 3, 3), date(2021, 6, 3), 0, {"AUD-BBSW-1M": fixings})
    expected = MILLION * (0.01 * 34 + 0.02 * 27 + 0.04 * 31) / 365  # 3 April rolls past Easter.
    assert flows.amount == pytest.approx([expected], **WITHIN)


def test_a_discount_rate_becomes_a_money_market_yield():
    product = floating_leg(swap("USD-CP-1M"))
    flows = paid(product, date(2021, 3, 8), date(2021, 4, 8), 0, {"USD-CP-1M": DAILY})
    assert flows.amount == pytest.approx([MILLION / (1 - 0.04 * 31 / 360) - MILLION], **WITHIN)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_rate_is_rounded_half_away_from_zero_before_the_spread(sign):
    product = floating_leg(swap(LIBOR, "0.000001"), rounding=5)
    flows = paid(product, *WEEK, 0, {LIBOR: {date(2021, 3, 1): sign * 0.012345}})
    assert flows.amount == pytest.approx([MILLION * (sign * 0.01235 + 1e-6) * 7 / 360], **WITHIN)


def test_an_agreed_stub_rate_and_an_earlier_start_need_no_fixing():
    earlier = {"first_period_start": date(2021, 2, 3)}
    product = floating_leg(swap(LIBOR, initial_stub=StubRate(Decimal("0.05"))), earlier)
    flows = paid(product, date(2021, 3, 3), date(2021, 6, 3), 0, {})
    assert flows.amount == pytest.approx([MILLION * 0.05 * 120 / 360], **WITHIN)


def test_an_agreed_overnight_rate_covers_the_first_day_only():
    product = floating_leg(swap("USD-SOFR", initial_rate=Decimal("0.09")))
    fixings = {day: rate for day, rate in DAILY.items() if day != WEEK[0]}
    growth = prod(1 + interest / 360 for interest in (0.09, 0.02, 0.03 * 3, 0.04, 0.05))
    flows = paid(product, *WEEK, 0, {"USD-SOFR": fixings})
    assert flows.amount == pytest.approx([MILLION * (growth - 1)], **WITHIN)


def test_fra_between_two_tenors_is_paid_at_the_start():
    product = fra_product(
        CONVENTIONS, LIBOR, initial_stub=StubRate(indices=(LIBOR, "USD-LIBOR-6M"))
    )
    fixings = {LIBOR: {date(2021, 3, 8): 0.01}, "USD-LIBOR-6M": {date(2021, 3, 8): 0.02}}
    flows = paid(product, date(2021, 3, 10), date(2021, 7, 12), 0.03, fixings)
    rate, years = 0.01 + 0.01 * (124 - 92) / (184 - 92), 124 / 360
    assert flows.date.tolist() == [date(2021, 3, 10)]
    assert flows.amount == pytest.approx([MILLION * (0.03 - rate) * years / (1 + rate * years)])


def test_conversion_can_fix_from_the_period_end():
    terms = NonDeliverable("USD", "USD-BRL", Offset(-2, "BRBD"), from_period_end=True)
    product = swap("BRL-CDI")
    product = replace(product, legs=product.legs[:1], non_deliverable=terms)
    flows = paid(product, *WEEK, 0.1, {"USD-BRL": {date(2021, 3, 8): 5.0}})
    assert flows.amount == pytest.approx([MILLION * (1.1 ** (5 / 252) - 1) / 5], **WITHIN)


def test_agreed_initial_price_level():
    product = swap("USD-CPI-U", initial_level=Decimal(250))
    fixings = {"USD-CPI-U": {date(2021, 3, 1): 264.0, date(2021, 4, 1): 267.0}}
    flows = paid(product, date(2019, 6, 21), date(2021, 6, 21), 0.02, fixings)
    assert flows.amount == pytest.approx([MILLION * (1.02**2 - 266 / 250)], **WITHIN)


def test_agreed_payment_dates_and_a_leg_with_its_own_maturity():
    terms = {
        "payment_frequency": Tenor(6, "M"),
        "first_payment_date": date(2021, 12, 15),
        "maturity_date": date(2022, 9, 15),
    }
    rows = periods(
        floating_leg(swap(LIBOR), terms), date(2021, 3, 15), date(2030, 1, 1), CONVENTIONS
    )
    expected = ["2021-12-15"] * 3 + ["2022-06-15"] * 2 + ["2022-09-15"]
    assert [str(row.payment_date) for row in rows] == expected


def test_a_payment_is_never_made_from_a_projection():
    fixings = {day: rate for day, rate in DAILY.items() if day.day != 5}
    with pytest.raises(PricingError, match="USD-SOFR fixing for 2021-03-05 is missing"):
        paid(swap("USD-SOFR"), *WEEK, 0, {"USD-SOFR": fixings})
