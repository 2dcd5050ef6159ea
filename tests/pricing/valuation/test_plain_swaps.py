"""Random standard swaps and their curves against QuantLib's own bootstrap and swaps."""

from dataclasses import replace
from datetime import date

import pytest

from benchmarks.quantlib_loop import CONVENTIONS, quantlib_market, quantlib_values, to_quantlib
from pricing import project
from tests.pricing.books import WITHIN, market, random_book, swap

DAYS = [
    date(2020, 10, 14),
    date(2021, 1, 27),  # Spot is the last business day of a month.
    date(2021, 4, 1),  # The eve of Good Friday.
    date(2021, 8, 26),  # A London holiday comes before spot.
    date(2021, 11, 25),  # A New York holiday.
    date(2024, 2, 26),  # Spot is the eve of a leap day.
]


@pytest.mark.parametrize("day", DAYS, ids=str)
def test_random_swaps_match_quantlib(day):
    products = [swap(index, spread) for index in CONVENTIONS for spread in ("0", "0.0013")]
    portfolio, on = (
        random_book(day.toordinal(), products, 300, day, 55),
        market(*CONVENTIONS, day=day),
    )
    expected = quantlib_values(portfolio, on)
    assert project(portfolio, on).present_values() == pytest.approx(expected, **WITHIN)


def test_values_after_a_switch_of_discounting():
    before = market("USD-SOFR", "USD-LIBOR-3M")
    after = replace(before, discounting={"USD": "USD-SOFR"})
    portfolio = random_book(1, [swap(index) for index in before.quotes], 60)
    values = project(portfolio, after).present_values()
    assert values == pytest.approx(quantlib_values(portfolio, after), **WITHIN)
    assert abs(values - project(portfolio, before).present_values()).max() > 100


@pytest.mark.parametrize("index", ["USD-SOFR", "USD-LIBOR-3M"])
def test_self_discounted_curve(index):
    on = market("USD-SOFR", "USD-LIBOR-3M")
    curve, days = (
        on.self_discounted(index),
        [date(2020, 10, 20), date(2033, 3, 3), date(2080, 1, 1)],
    )
    with quantlib_market(on) as quantlib:
        expected = [quantlib.curve(index, True).discount(to_quantlib(day)) for day in days]
    assert curve.discount(days) == pytest.approx(expected, abs=1e-12)


def test_annuity_is_the_value_of_one_unit_of_rate():
    on = replace(market("USD-SOFR"), discounting={"USD": "USD-SOFR"})
    dates = (date(2020, 10, 16), date(2030, 10, 16))
    with quantlib_market(on) as quantlib:
        at_one, at_zero = (quantlib.value("USD-SOFR", 0, *dates, 1, rate) for rate in (1, 0))
    assert on.spot_date("USD-SOFR") == dates[0]
    assert market("USD-SOFR").annuity("USD-SOFR", "10Y") == pytest.approx(
        at_one - at_zero, abs=1e-11
    )
