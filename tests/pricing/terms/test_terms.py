import json
from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from pricing import (
    PricingError,
    Product,
    Step,
    StubRate,
    basis_product,
    cash_product,
    check_dates,
    fra_product,
    periods,
)
from tests.pricing.books import CONVENTIONS, book, swap

LIBOR = "USD-LIBOR-3M"
STUB = StubRate(indices=(LIBOR,))
STEPS = (Step(date(2022, 1, 1), Decimal("0.5")),)


@pytest.mark.parametrize(
    ("product", "family", "currencies", "blends"),
    [
        (swap(LIBOR, notional_steps=STEPS, initial_stub=STUB), "swap", "USD USD USD", True),
        (swap("EUR-ESTR", "-0.001", lookback=2, spread_steps=STEPS), "ois", "EUR EUR EUR", True),
        (swap(LIBOR, zero_coupon=True), "zero-coupon", "USD USD USD", False),
        (basis_product(CONVENTIONS, LIBOR, "USD-SOFR"), "basis", "USD USD USD", True),
        (fra_product(CONVENTIONS, LIBOR), "fra", "USD USD USD", True),
        (fra_product(CONVENTIONS, "AUD-BBSW-3M", "AFMA"), "fra", "AUD AUD AUD", False),
        (swap("USD-CPI-U", initial_level=Decimal("251.5")), "inflation", "USD USD USD", False),
        (swap("MXN-TIIE-28D"), "swap", "MXN MXN USD", True),
        (swap("CNY-REPO-7D"), "non-deliverable", "CNY USD USD", True),
        (swap("BRL-CDI"), "non-deliverable", "BRL USD USD", False),
        (swap("USD/KRW"), "ndf", "USD USD USD", True),
        (cash_product("MXN"), "cash", "MXN MXN USD", True),
    ],
)  # fmt: skip
def test_each_family_is_classified_and_survives_storage(product, family, currencies, blends):
    found = f"{product.currency} {product.settlement_currency} {product.discount_currency}"
    assert (product.family, found, product.linear_in_rate) == (family, currencies, blends)
    text = product.to_json()
    assert {Product.from_json(text), Product.from_json(json.loads(text))} == {product}


def test_the_stored_form_never_changes():
    schedule = (
        '"schedule":{"adjustment":{"calendar":"USGS","rule":"MODFOLLOWING"},"frequency":"1Y",'
        '"payment":{"calendar":"USGS","days":2}}'
    )
    product = swap("SOFR", "1.50E-3", fixed_frequency="12M", calendar="usgs")
    assert product.to_json() == (
        '{"currency":"USD","legs":[{"day_count":"ACT/360","rate":{"type":"FixedRate"},'
        f'"receives":true,{schedule}}},{{"day_count":"ACT/360","rate":{{"index":"USD-SOFR",'
        f'"spread":"0.0015","type":"OvernightRate"}},"receives":false,{schedule}}}],"version":1}}'
    )
    assert product.describe() == "USD OIS: fixed 1Y ACT/360 v USD-SOFR +15 bp 1Y ACT/360"


@pytest.mark.parametrize("stored", ["[", '{"version":2}', '{"version":1,"currency":"USD","cap":1}'])
def test_terms_from_elsewhere_are_refused(stored):
    with pytest.raises(PricingError, match="cannot be read"):
        Product.from_json(stored)


@pytest.mark.parametrize(
    ("index", "overrides", "message"),
    [
        (LIBOR, {"lookback": 2}, "lookback cannot apply to USD-LIBOR-3M"),
        ("USD-CPI-U", {"spread": "0.01"}, "spread cannot apply"),
        ("USD-SOFR", {"observation_shift": True}, "needs a lookback"),
        (LIBOR, {"compounding": "Flat"}, "needs payments that span"),
        (LIBOR, {"averaging": "Weighted"}, "averaging cannot apply"),
        ("USD-SOFR", {"averaging": "median"}, "Averaging 'median'"),
        (LIBOR, {"cap": 1}, "Unknown convention: cap"),
        (LIBOR, {"fixed_day_count": "ACT/364"}, "Day count 'ACT/364'"),
        (LIBOR, {"float_payment_frequency": "4M"}, "whole number of 3M periods"),
        (LIBOR, {"roll": "SFE"}, "Roll 'SFE'"),
        (LIBOR, {"calendar": "USNY+MARS"}, "Unknown calendar 'MARS'"),
        (LIBOR, {"notional_steps": STEPS * 2}, "date order"),
        (LIBOR, {"last_regular_date": date(2200, 1, 1)}, "outside the supported dates"),
        (LIBOR, {"payment_lag": -2}, "cannot be negative"),
    ],
)
def test_terms_are_refused_rather_than_ignored(index, overrides, message):
    with pytest.raises(PricingError, match=message):
        swap(index, **overrides)


def agreeing(**dates):
    fixed, floating = (plain := swap(LIBOR)).legs
    return replace(
        plain, legs=(fixed, replace(floating, schedule=replace(floating.schedule, **dates)))
    )


def test_check_dates_names_each_contract_that_has_no_schedule():
    plain, start, end = swap(LIBOR), date(2021, 3, 10), date(2026, 3, 10)
    cases = [
        (plain, start, end, None),
        (plain, end, start, "before the effective date"),
        (plain, start, start, "is the effective date"),
        (plain, date(2021, 3, 6), date(2021, 3, 7), "No days are left"),
        (plain, start, date(9999, 1, 1), "outside those supported"),
        (swap(LIBOR, roll="IMM"), start, end, "does not fall on the roll, IMM"),
        (swap(LIBOR, first_regular_date=date(2027, 1, 1)), start, end, "outside the swap's dates"),
        (
            swap(LIBOR, first_regular_date=date(2021, 6, 1), roll="10"),
            start,
            end,
            "not a roll date",
        ),
        (swap(LIBOR, fixed_frequency="1W"), start, date(2071, 1, 1), "more than 2,000 periods"),
        (replace(plain, currency="EUR"), start, end, "not the name of a EUR term index"),
        (replace(swap("KRW-CD-3M"), non_deliverable=None), start, end, "KRW has no discount index"),
        (agreeing(first_period_start=date(2022, 1, 1)), start, end, "after the effective date"),
        (agreeing(first_payment_date=date(2030, 3, 10)), start, end, "outside the swap's dates"),
        (agreeing(first_payment_date=date(2026, 3, 12)), start, end, None),
        (swap("USD/BRL"), start, start, "is the effective date"),
        (cash_product("USD"), start, start, None),
    ]
    reasons = check_dates(book(*((*case[:3], 0.01) for case in cases)), CONVENTIONS)
    assert list(reasons) == [position for position, case in enumerate(cases) if case[3]]
    for position, reason in reasons.items():
        assert cases[position][3] in reason
    with pytest.raises(PricingError, match="before the effective date"):
        periods(plain, end, start, CONVENTIONS)
