from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from margin.rules.scenarios import Scenarios
from tests.margin.histories import (
    ESTR,
    FED_FUNDS,
    LIBOR,
    SOFR,
    held,
    model,
    parts,
    random_curve,
    walk,
)

TENORS = ("2Y", "5Y", "10Y", "30Y")


@pytest.mark.parametrize(
    ("exposure", "floor", "basis"),
    [
        (held(SOFR, y10=-1000), 1000 * 40, 0),
        (held(SOFR, y2=1000, y30=-1000), 1000 * 30, 0),  # A twist, from -10 to 20 bp.
        (held(SOFR, y30=1000, y50=-1000), 1000 * 10, 0),
        (held(SOFR, y7=1000, y8=-1000), 1000 * 10, 0),
        (held(SOFR, y10=1000) + held(LIBOR, y10=-600), 400 * 40, 600 * 5),
        (held(SOFR, y10=1000) + held("USD-CPI-U", y10=-1000), 2000 * 40, 0),
        (held("USD-BRL", y1=100), 100 * 600, 0),
        (held("USD-ARS", y1=100), 100 * 600 * 8, 0),
        (held("BRL-CDI", "USD", y2=100), 100 * 40 * 5, 0),
    ],
)
def test_with_no_history_the_floor_is_whole(exposure, floor, basis):
    fitted = model({}, floor_multiples=(("BRL", 5),), fx_floor_multiples=(("ARS", 8),))
    found = parts(fitted, exposure)
    assert (found["simulated"], found["floor"], found["basis"]) == pytest.approx((0, floor, basis))


@pytest.mark.parametrize(("days", "total"), [(250, 40), (750, 20), (1200, 2), (1250, 1)])
def test_the_floor_fades_from_one_year_to_five(days, total):
    fitted = model({SOFR: {"10Y": walk([1, -1] * (days // 2))}})
    assert parts(fitted, held(SOFR, y10=-1))["total"] == pytest.approx(total)


def test_repeated_quotes_are_not_history():
    fitted = model({SOFR: {"10Y": walk([0] * 2000 + [1, -1] * 4)}})
    assert parts(fitted, held(SOFR, y10=1))["total"] == pytest.approx(40)


def test_a_long_history_does_not_hide_a_tenor_or_a_market_that_has_none():
    fitted = model({SOFR: {"30Y": walk([3, -3] * 700), "50Y": [300]}})
    assert parts(fitted, held(SOFR, y30=1, y50=-1))["total"] == pytest.approx(10)
    with_real = held(SOFR, y30=1000) + held("USD-BRL", y1=1)
    assert parts(fitted, with_real)["total"] == pytest.approx(3 * 1000 + 600)


def test_a_crisis_that_scaling_has_shrunk_still_counts_in_full():
    """At 99.5%, the tail of 2,000 days is ten scenarios, and the storm has more than that."""
    fitted = model(
        {SOFR: {"10Y": walk([20, -20] * 200 + [1, -1] * 800)}}, decay=0.9, horizon_days=1
    )
    assert parts(fitted, held(SOFR, y10=-1))["total"] == pytest.approx(20)


def test_a_client_is_covered_for_seven_days():
    rising = model({SOFR: {"10Y": walk([2] * 1300)}})
    totals = [parts(rising, held(SOFR, y10=-1), is_client=each)["total"] for each in (False, True)]
    assert totals == pytest.approx([10, 14])
    floor = parts(model({}), held(SOFR, y10=-1), is_client=True)["floor"]
    assert floor == pytest.approx(40 * (7 / 5) ** 0.5)


def test_currencies_that_cancel_keep_a_fifth_of_their_margins():
    same = {"10Y": walk([3, -3] * 700)}
    exposure, rates = held(SOFR, y10=1200) + held(ESTR, y10=-1000), {"USD": 1, "EUR": 1.2}
    fitted = model({SOFR: same, ESTR: same}, rates)
    assert parts(fitted, exposure)["total"] == pytest.approx(0.2 * 3600)
    assert parts(fitted, exposure, "EUR")["offset"] == pytest.approx(0.8 * 3000)
    assert parts(replace(fitted, usd_rates={"USD": 1}), exposure)["total"] == pytest.approx(3600)
    assert parts(fitted, held(SOFR, y10=1200) + held(ESTR, y10=1))["offset"] == pytest.approx(
        0, abs=1e-6
    )
    assert parts(model({}, rates), exposure)["total"] == pytest.approx(1200 * 40)


@pytest.mark.parametrize(("delta", "add_on"), [(25, 0), (56.25, 2250 * 0.5), (1000, 40_000)])
def test_concentration_is_charged_by_the_root_of_the_time_to_close_out(delta, add_on):
    fitted = model({}, concentration=(("EUR", 1), ("others", 1000)))
    assert parts(fitted, held(SOFR, y10=delta))["concentration"] == pytest.approx(add_on)


@cache
def two_currencies():
    quotes = {
        FED_FUNDS: random_curve(1, 1400, TENORS),
        SOFR: random_curve(2, 600, TENORS),
        ESTR: random_curve(3, 900, TENORS, 2),
    }
    return model(quotes, {"USD": 1, "EUR": 1.2}, concentration=(("others", 1e6),))


deltas = st.fixed_dictionaries({f"y{n}": st.integers(-50_000, 50_000) for n in (2, 7, 30, 50)})


@settings(max_examples=40, derandomize=True, deadline=None)
@given(deltas, deltas, deltas, st.floats(1, 100))
def test_margin_is_never_negative_and_never_falls_as_a_position_grows(old, young, euro, factor):
    exposure = held(FED_FUNDS, **old) + held(SOFR, **young) + held(ESTR, **euro)
    for currency in ("USD", "EUR"):
        small, large = (parts(two_currencies(), e, currency) for e in (exposure, exposure * factor))
        assert min(small.values()) >= -1e-6
        assert large["total"] >= factor * small["total"] * (1 - 1e-9)


@pytest.mark.parametrize("daily_bp", [0.5, 5])
def test_margin_has_no_cliff_as_history_grows_by_a_day(daily_bp):
    """It may rise with a new large move, but no day takes more than a little away."""
    whole = model({SOFR: random_curve(5, 150, TENORS, daily_bp)}, least_history_days=100)
    past, exposure = whole.scenarios.history, held(SOFR, y2=-3, y10=2)
    margins = []
    for day in past.dates:
        scenarios = Scenarios(past.between(past.dates[0], day), whole.parameters.decay)
        margins.append(parts(replace(whole, scenarios=scenarios), exposure)["total"])
    assert np.diff(margins).min() > -0.03 * margins[0]
    assert margins[-1] < 0.2 * margins[0] or daily_bp > 1
