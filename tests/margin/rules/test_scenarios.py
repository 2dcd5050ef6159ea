from datetime import date

import numpy as np
import pytest

from margin.rules.daily_moves import history_of
from margin.rules.quote_history import Series
from margin.rules.scenarios import Scenarios, expected_shortfall, scaled_towards_today
from tests.margin.histories import ESTR, FED_FUNDS, SOFR, history, walk
from tests.pricing.books import CONVENTIONS

index, NONE = CONVENTIONS.index, np.nan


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
    return history_of({index(SOFR): series}).moves[index(SOFR)]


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


def test_a_missing_tenor_follows_its_neighbour_and_makes_up_the_difference_on_its_return():
    days = [{"1Y": 400, "2Y": 380}, {"1Y": 401, "2Y": 382}, {"2Y": 375}, {"1Y": 390, "2Y": 376}]
    assert daily_moves(days).bp == pytest.approx(np.array([[1, 2], [-7, -7], [-4, 1]]))


def test_a_tenor_that_returns_after_months_brings_no_jump():
    away = [{"1Y": 400 + day % 2} for day in range(60)]
    moves = daily_moves([{"1Y": 401, "2Y": 300}, *away, {"1Y": 400, "2Y": 450}])
    assert np.abs(moves.bp) == pytest.approx(1)


@pytest.mark.parametrize(("silent_days", "move"), [(1, 30), (8, 30 / 3), (500, 0)])
def test_a_move_across_a_silence_is_brought_down_to_one_days(silent_days, move):
    moves = daily_moves([{"1Y": 400}, *[{}] * silent_days, {"1Y": 430}])
    assert moves.bp[:, 0] == pytest.approx([move])


def test_a_move_is_scaled_halfway_from_the_volatility_before_it_to_todays():
    daily = np.array([[2.0, -2] * 200 + [60] + [6, -6] * 200]).T
    scaled = scaled_towards_today(daily, 0.9)[:, 0]
    assert np.abs(scaled[[300, 400, -1]]) == pytest.approx([4, 120, 6], rel=1e-3)


def test_a_calm_present_scales_no_lower_than_the_whole_period():
    scaled = scaled_towards_today(np.array([[7.0, -7] * 100 + [1, -1] * 100]).T, 0.9)[:, 0]
    today = 5  # The root of (49 + 1) / 2.
    assert np.abs(scaled[[199, -1]]) == pytest.approx([(7 + today) / 2, (1 + today) / 2], rel=1e-3)


def test_a_new_tenor_follows_its_neighbour_and_a_new_index_its_own_market():
    old, young = {"2Y": walk([1, -1] * 20), "10Y": [400]}, {"2Y": walk([2, -2] * 6)}
    found = Scenarios(history({SOFR: young, FED_FUNDS: old, ESTR: young}), 0.97)

    def moves(name, years):
        return found.daily(index(name), np.array([years]))[0][:, 0]

    assert moves(FED_FUNDS, 10) == pytest.approx([1, -1] * 20)
    assert moves(SOFR, 2) == pytest.approx([1, -1] * 14 + [2, -2] * 6)
    assert moves(ESTR, 2) == pytest.approx([0] * 28 + [2, -2] * 6)


def test_an_exchange_rate_moves_in_proportion():
    found = Scenarios(history({"USD-BRL": {"SPOT": 50_000 * np.exp(0.01 * np.arange(30))}}), 0.97)
    assert found.moves(5, index("USD-BRL"), np.zeros(1))[4 : 30 - 1] == pytest.approx(500)


@pytest.mark.parametrize("decay", [0.5, 0.992, 1])
def test_scaling_agrees_with_a_plain_loop(decay):
    moves = np.random.default_rng(1).standard_t(3, 700)
    variances = [overall := np.mean(moves**2)]
    for move in moves:
        variances.append(decay * variances[-1] + (1 - decay) * move**2)
    ratios = np.minimum(5, np.sqrt(max(variances[-1], overall) / np.array(variances[:-1])))
    expected = moves * (1 + ratios) / 2
    assert scaled_towards_today(moves[:, None], decay)[:, 0] == pytest.approx(expected, rel=1e-10)
