import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

from pricing import PricingError, StubRate, ndf_dates
from pricing.sample_market import sample_market
from tests.pricing.books import CONVENTIONS, TODAY, WITHIN, market, swap, value

LIBOR, SEASONED = "USD-LIBOR-3M", (date(2020, 1, 6), date(2025, 1, 6), 0.01)


def without(on, index, day):
    series = {when: rate for when, rate in on.fixings[index].items() if when != day}
    return replace(on, fixings={**on.fixings, index: series})


@pytest.mark.parametrize(
    ("index", "day"),
    [
        ("USD-SOFR", date(2020, 10, 13)),
        ("USD-SOFR", date(2020, 1, 6)),
        (LIBOR, date(2020, 10, 2)),
        ("USD-CPI-U", date(2019, 11, 1)),
        ("USD-CPI-U", date(2020, 8, 1)),
    ],
    ids=str,
)
def test_a_missing_fixing_is_named(index, day):
    with pytest.raises(PricingError, match=f"The {index} fixing for {day} is missing"):
        value(swap(index), *SEASONED, without(market(index), index, day))


@pytest.mark.parametrize(
    ("index", "figure", "message"),
    [
        (LIBOR, float("inf"), "not a possible rate"),
        ("BRL-CDI", -2, "not a possible rate"),
        ("USD-BRL", 0, "not a positive level"),
    ],
)
def test_an_impossible_fixing_is_named(index, figure, message):
    on, day = market(index), date(2020, 10, 2)
    on = replace(on, fixings={**on.fixings, index: on.fixings[index] | {day: figure}})
    start = date(2020, 10, 6) if index == LIBOR else day
    with pytest.raises(PricingError, match=f"The {index} fixing for {day} is {message}"):
        value(swap(index), start, date(2021, 10, 6), 0.01, on)


@pytest.mark.parametrize(
    ("index", "spread", "rate"),
    [(LIBOR, 0, float("nan")), (LIBOR, "Infinity", 0.01), ("BRL-CDI", 0, -1.5)],
)
def test_a_value_is_never_a_nan(index, spread, rate):
    with pytest.raises(PricingError, match=f"A contract on {index} has no finite value"):
        value(swap(index, spread), *SEASONED[:2], rate, market(index))


@pytest.mark.parametrize("name", ["SOFR", "EUR-ESTR", "USD-CPI-U"])
def test_a_discount_index_must_be_a_rate_of_its_currency(name):
    with pytest.raises(PricingError, match=f"{name} is not the name of a USD interest-rate"):
        replace(market(LIBOR), discounting={"USD": name}).curve(LIBOR)


def test_a_whole_term_is_no_tenor_for_a_forward():
    with pytest.raises(PricingError, match="has no length"):
        ndf_dates(CONVENTIONS, "USD/BRL", TODAY, "1T")


def test_fixings_of_paid_periods_are_not_needed():
    on = market(LIBOR)
    bare = without(on, LIBOR, date(2020, 7, 2))
    assert value(swap(LIBOR), *SEASONED, bare) == value(swap(LIBOR), *SEASONED, on)


def test_todays_term_fixing_is_projected_until_it_is_loaded():
    on, first = without(market(LIBOR), LIBOR, TODAY), (date(2020, 10, 16), date(2021, 1, 19))
    product = swap(LIBOR, fixed_day_count="ACT/360", float_frequency="6M")
    assert value(product, *first, on.quotes[LIBOR]["3M"], on) == pytest.approx(0, **WITHIN)
    fixed = replace(on, fixings={LIBOR: {TODAY: 0.05}})
    assert value(product, *first, 0.05, fixed) == pytest.approx(0, **WITHIN)


def test_a_stubs_index_without_quotes_is_projected_on_the_legs_curve():
    on, dates = market(LIBOR), (date(2021, 3, 10), date(2021, 4, 12))
    terms = {"fixed_frequency": "3M", "fixed_day_count": "ACT/360"}
    product = swap(LIBOR, initial_stub=StubRate(indices=("USD-LIBOR-1M",)), **terms)
    start, end = on.curve(LIBOR).discount(dates)
    assert value(product, *dates, (start / end - 1) * 360 / 33, on) == pytest.approx(0, **WITHIN)


@pytest.mark.parametrize(
    ("quotes", "message"),
    [
        ({}, "no USD-SOFR quotes for 2020-10-14"),
        ({"1Y": 0.01, "12M": 0.02}, "1Y quote reaches no further than 1Y"),
        ({"1Y": 0.01, "30Y": 0.01, "31Y": 0.9}, "No curve fits the USD-SOFR quotes"),
        ({"1Y": float("nan")}, "1Y quote, nan, is not possible"),
        ({"SPOT": 0.01}, "cannot be quoted at SPOT"),
    ],
)
def test_quotes_that_give_no_curve(quotes, message):
    with pytest.raises(PricingError, match=message):
        replace(market("USD-SOFR"), quotes={"USD-SOFR": quotes}).self_discounted("USD-SOFR")


@pytest.mark.parametrize("rate", [-0.02, 0.0, 0.15, 0.25])
def test_curves_fit_negative_and_very_high_rates(rate):
    on = market("USD-FEDFUNDS")
    on = on.with_quotes({"USD-FEDFUNDS": dict.fromkeys(on.quotes["USD-FEDFUNDS"], rate)})
    dates = (date(2020, 10, 16), date(2050, 10, 16))
    assert value(swap("USD-FEDFUNDS"), *dates, rate, on) == pytest.approx(0, **WITHIN)


def test_markets_of_different_dates_can_be_used_from_threads():
    def worth(day):
        return value(swap(LIBOR), *SEASONED, sample_market(date(2020, 10, day), [LIBOR]))

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(worth, range(5, 13))) == [worth(day) for day in range(5, 13)]


def test_made_up_markets_agree_where_they_overlap():
    earlier, later = market("MXN-TIIE-28D"), market("MXN-TIIE-28D", day=date(2020, 10, 15))
    assert list(earlier.quotes) == ["MXN-TIIE-28D", "USD-FEDFUNDS", "USD-MXN"]
    for index in earlier.quotes:
        assert earlier.fixings[index][TODAY] == later.fixings[index][TODAY]
        assert earlier.quotes[index] != later.quotes[index]


def test_importing_pricing_loads_nothing_heavy():
    script = "import sys, pricing; print({'QuantLib', 'scipy', 'django'} & set(sys.modules))"
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parents[2])
    assert printed.strip() == b"set()"
