from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from margin.rules.initial_margin import MarginModel, Parameters
from margin.rules.quote_history import Series, quote_history
from margin.rules.scenarios import QuoteHistory, expected_shortfall, scenarios
from pricing import Ladder, standard_conventions

index = standard_conventions().index
SOFR, FED_FUNDS, LIBOR = map(index, ("USD-SOFR", "USD-FEDFUNDS", "USD-LIBOR-3M"))
PARAMETERS = Parameters(
    confidence_pct=99,
    horizon_days=5,
    look_back_days=500,
    least_history_days=10,
    decay=0.97,
    floor_bp=40,
    fx_floor_pct=6,
    basis_bp=5,
)


def history(*daily_bp, start=0.01):
    """One list of daily moves for each tenor, from 2Y up in steps of eight years."""
    quotes = start + np.cumsum(np.insert(np.array(daily_bp).T, 0, 0, axis=0), axis=0) / 10_000
    return QuoteHistory(2 + 8.0 * np.arange(len(daily_bp)), quotes)


def ladder(**deltas):
    return Ladder(tuple(f"{name[1:]}Y" for name in deltas), np.array([[*deltas.values()]], float))


@pytest.mark.parametrize(
    ("confidence", "expected"), [(0.8, 9.5), (0.75, (10 + 9 + 8 / 2) / 2.5), (0.999, 10), (1, 10)]
)
def test_expected_shortfall_is_the_mean_of_the_tail(confidence, expected):
    losses = np.array([[3.0, 10, 1, 8, 5, 9, 2, 7, 4, 6]])
    assert expected_shortfall(losses, confidence) == pytest.approx([expected])


def daily_moves(quotes_by_day):
    """From Monday 4 January 2027, with each weekday's quotes in basis points."""
    days = np.busday_offset(date(2027, 1, 4), np.arange(len(quotes_by_day)))
    series = {}
    for tenor in {tenor for quotes in quotes_by_day for tenor in quotes}:
        has = [tenor in quotes for quotes in quotes_by_day]
        values = [quotes[tenor] / 10_000 for quotes in quotes_by_day if tenor in quotes]
        series[tenor] = Series(days[has], np.array(values))
    found = quote_history(series, date(2027, 1, 4), len(days), are_levels=False)
    return scenarios({SOFR: found}, 1, 1, 1.0)[SOFR.name]


def test_a_dated_quote_moves_against_itself_and_not_against_the_one_it_replaces():
    first, second, third = "2027-01-06/2027-02-17", "2027-02-17/2027-03-31", "2027-03-31/2027-05-12"
    moves = daily_moves(
        [
            {first: 400, second: 375, "2Y": 350},
            {first: 402, second: 377, "2Y": 351},
            {second: 374, third: 349, "2Y": 353},
            {second: 378, third: 353, "2Y": 350},
        ]
    )
    assert moves.years * 365.25 == pytest.approx([83, 125, 730.5])
    assert moves.bp == pytest.approx(np.array([[2, 2, 1], [-3, -3, 2], [4, 4, -3]]))


def test_periods_that_are_new_each_day_are_compared_by_their_length():
    periods = [f"2027-01-0{day}/2028-01-0{day}" for day in (4, 5, 6)]
    moves = daily_moves([{period: bp} for period, bp in zip(periods, (400, 403, 398), strict=True)])
    assert moves.bp[:, 0] == pytest.approx([3, -5])


def test_a_tenor_that_is_no_longer_quoted_does_not_pass_for_calm():
    moves = daily_moves([{"ON": 400, "1Y": 380}, {"ON": 401, "1Y": 382}, {"1Y": 375}])
    assert moves.bp == pytest.approx(np.array([[1, 2], [-7, -7]]))


def test_calm_moves_are_scaled_up_to_a_stormy_present():
    calm_then_stormy = history([1, -1] * 200 + [10, -10] * 100)
    [moves] = scenarios({SOFR: calm_then_stormy}, 1, 10, 0.9).values()
    assert abs(moves.bp[300, 0]) == pytest.approx(10, rel=1e-3)


def test_a_calm_present_scales_no_lower_than_the_whole_period():
    [moves] = scenarios({SOFR: history([7, -7] * 100 + [1, -1] * 100)}, 1, 10, 0.9).values()
    assert abs(moves.bp[-1, 0]) == pytest.approx(5, rel=1e-3)  # The root of (49 + 1) / 2.


def test_repeated_quotes_are_not_history():
    assert not scenarios({SOFR: history([0] * 300 + [1, -1] * 4)}, 5, 10, 0.97)


def test_a_new_tenor_follows_its_neighbour_and_a_new_index_its_currencys_oldest():
    old, young = history([1, -1] * 20, [3, -3] * 20), history([2, -2] * 6)
    old.quotes[:-1, 1] = np.nan
    found = scenarios({SOFR: young, FED_FUNDS: old, index("EUR-ESTR"): young}, 1, 10, 0.97)
    assert found["USD-FEDFUNDS"].bp[:, 1] == pytest.approx([1, -1] * 20)
    assert found["USD-SOFR"].bp[:, 0] == pytest.approx([1, -1] * 14 + [2, -2] * 6)
    assert found["EUR-ESTR"].bp[:, 0] == pytest.approx([2, -2] * 20)


def test_an_exchange_rate_moves_in_proportion():
    levels = QuoteHistory(np.zeros(1), 5 * np.exp(0.01 * np.arange(30))[:, None])
    [moves] = scenarios({index("USD-BRL"): levels}, 5, 10, 0.97).values()
    assert moves.bp == pytest.approx(500)


@pytest.mark.parametrize(
    ("ladders", "floor", "basis"),
    [
        ({SOFR: ladder(y10=-1000)}, 1000 * 40, 0),
        ({SOFR: ladder(y2=1000, y30=-1000)}, 1000 * 30, 0),  # A twist, from -10 to 20 bp.
        ({SOFR: ladder(y10=1000), LIBOR: ladder(y10=-600)}, 400 * 40, 600 * 5),
        ({SOFR: ladder(y10=1000), index("USD-CPI-U"): ladder(y10=-1000)}, 2000 * 40, 0),
        ({index("USD-BRL"): ladder(y1=100)}, 100 * 600, 0),
    ],
)
def test_with_no_history_the_floor_is_used_and_named(ladders, floor, basis):
    margins = MarginModel.fitted(PARAMETERS, {}).of_ladders(ladders)
    assert [*margins.simulated, *margins.floor, *margins.basis] == pytest.approx([0, floor, basis])
    assert margins.short_of_history == tuple(index.name for index in ladders)


def test_only_the_index_that_lacks_history_is_floored():
    model = MarginModel.fitted(replace(PARAMETERS, horizon_days=1), {SOFR: history([3, -3] * 50)})
    margins = model.of_ladders({SOFR: ladder(y2=100), LIBOR: ladder(y2=10)})
    assert margins.total == pytest.approx([100 * 3 + 10 * 40])
    assert margins.short_of_history == ("USD-LIBOR-3M",)
