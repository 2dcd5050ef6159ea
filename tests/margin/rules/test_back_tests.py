from dataclasses import replace

import numpy as np
import pytest

from margin.rules.back_tests import back_test
from margin.rules.coverage import Record, kupiec
from margin.rules.daily_moves import RUN_IN, history_of, weekdays_before
from margin.rules.initial_margin import MarginModel
from margin.rules.quote_history import Series
from margin.rules.scenarios import Scenarios
from tests.margin.histories import (
    ESTR,
    FED_FUNDS,
    PARAMETERS,
    SOFR,
    held,
    history,
    parts,
    random_curve,
    series,
    walk,
)
from tests.pricing.books import CONVENTIONS, market


def test_no_days_margin_uses_later_data():
    """Each day of a back test equals a model that is given only the quotes up to that day."""
    parameters = replace(PARAMETERS, look_back_days=100, least_history_days=80)
    old = random_curve(1, 260, ("2Y", "5Y", "10Y", "30Y"))
    old["5Y"][:200] = old["30Y"][60:130] = old["2Y"][::7] = old["10Y"][-20:] = np.nan
    young = random_curve(2, 90, ("2Y", "10Y"))
    young["2Y"][30:70] = young["10Y"][30:70] = np.nan
    quotes = {
        CONVENTIONS.index(name): {tenor: series(bp) for tenor, bp in curve.items()}
        for name, curve in ((FED_FUNDS, old), (SOFR, young))
    }
    whole, exposure = history_of(quotes), held(FED_FUNDS, y2=-3, y5=2, y30=1) + held(SOFR, y7=-2)

    def known_on(each, day):
        first = np.datetime64(weekdays_before(day, parameters.look_back_days + RUN_IN))
        kept = (first <= each.dates) & (each.dates <= np.datetime64(day))
        return Series(each.dates[kept], each.quotes[kept])

    days = whole.dates.tolist()[::4]
    trials = list(back_test(parameters, whole, market(SOFR), [(exposure, False)], days))
    assert len(trials) == 64
    for day, _, _, [margin], _ in trials:
        known = {i: {t: known_on(s, day) for t, s in by.items()} for i, by in quotes.items()}
        past = history_of(known).between(weekdays_before(day, parameters.look_back_days), day)
        found = parts(MarginModel(parameters, Scenarios(past, parameters.decay)), exposure)
        assert margin == pytest.approx(found["simulated"] + found["floor"], rel=1e-7)


def test_the_loss_is_that_of_the_days_that_follow_and_is_left_out_where_unknown():
    past = history({SOFR: {"10Y": walk(range(1, 9))}})
    books = [(held(SOFR, y10=-1), False), (held(SOFR, y10=2), True), (held(ESTR, y10=1), False)]
    trials = back_test(PARAMETERS, past, market(SOFR), books, past.dates.tolist())
    losses = [pair for each in trials for pair in zip(each.places, each.loss.round(6), strict=True)]
    assert losses == [(0, 15), (1, -56), (0, 20), (1, -70), (0, 25), (0, 30)]


@pytest.mark.parametrize(
    ("breaches", "is_rejected"), [(4, True), (5, False), (16, False), (17, True)]
)
def test_kupiecs_test_keeps_from_5_to_16_breaches_in_1000_days_at_99_percent(breaches, is_rejected):
    assert (kupiec(1000, breaches, 0.01) < 0.05) == is_rejected


def test_a_records_statistics():
    margin = np.array([10.0] + [20] * 30 + [30] * 9)
    record = Record("A", "USD", np.arange(40).astype("datetime64[D]"), margin, np.full(40, 20.0))
    assert (record.breaches, record.coverage_pct, record.largest_rise_pct) == (1, 97.5, 100)
    assert record.verdict(99.99) == "Too many breaches"
