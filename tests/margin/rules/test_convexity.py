"""Losses from exposures, against revaluing every contract on curves that are fitted afresh."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.quantlib_loop import quantlib_values
from margin.rules.exposure import Exposure, exposures
from margin.rules.losses import losses
from margin.rules.tenors import in_years
from pricing import ndf_product, project
from tests.margin.histories import FED_FUNDS, LIBOR, SOFR, model, random_curve
from tests.pricing.books import CONVENTIONS, MILLION, TODAY, book, market, swap

SPOT = TODAY.replace(day=16)
TENORS = ("1Y", "2Y", "5Y", "10Y", "20Y", "30Y")


def on(index, years, rate, millions):
    return swap(index), SPOT, SPOT.replace(year=2020 + years), rate, millions * MILLION


def exposure_of(portfolio, today):
    return exposures(project(portfolio, today), [0] * len(portfolio), 1)[0]


def moved(today, moves, scenario):
    def quotes(index, given):
        bp = moves(index, in_years(given))[scenario] / 10_000
        old = np.array([*given.values()])
        return dict(
            zip(given, old * np.exp(bp) if index.quotes_are_levels else old + bp, strict=True)
        )

    return today.with_quotes({n: quotes(CONVENTIONS.index(n), q) for n, q in today.quotes.items()})


def hedged(contracts, today):
    """The contracts, with the par swaps that leave no delta to any quote."""
    hedges = [
        on(name, int(tenor[:-1]), quote, 1)
        for name, quotes in today.quotes.items()
        for tenor, quote in quotes.items()
    ]
    whole = book(*contracts, *hedges)
    group = [0] * len(contracts) + list(range(1, len(hedges) + 1))
    deltas = np.hstack([ladder.delta for ladder in project(whole, today).ladders(group).values()])
    sizes = np.linalg.solve(deltas[1:].T, -deltas[0])
    return [
        *contracts,
        *((*each[:4], size * MILLION) for each, size in zip(hedges, sizes, strict=True)),
    ]


def test_margin_is_within_2_percent_of_a_full_revaluation_in_quantlib():
    """The scenarios' curves are bootstrapped, and every swap repriced, with no ladder."""
    sample = market(FED_FUNDS, LIBOR)
    quotes = {name: {t: sample.quotes[name][t] for t in TENORS} for name in (FED_FUNDS, LIBOR)}
    today = replace(sample, quotes=quotes, discounting={"USD": FED_FUNDS})
    rates, basis = random_curve(3, 20, TENORS, 12), random_curve(4, 20, TENORS, 1.5)
    past = {FED_FUNDS: rates, LIBOR: {tenor: rates[tenor] + basis[tenor] for tenor in TENORS}}
    fitted = model(past, confidence_pct=90, least_history_days=10, basis_bp=0)
    books = {
        "outright": [on(FED_FUNDS, 30, 0.02, -100), on(LIBOR, 7, 0.01, 40)],
        "curve": [on(LIBOR, 10, 0.01, 270), on(LIBOR, 30, 0.015, -100)],
        "only convexity": hedged([on(FED_FUNDS, 25, 0.04, 100)], today),
        "only convexity, reversed": hedged([on(FED_FUNDS, 25, 0.04, -100)], today),
        "only convexity, two curves": hedged([on(LIBOR, 14, 0.05, 100)], today),
        "only convexity, two curves, reversed": hedged([on(LIBOR, 14, 0.05, -100)], today),
    }
    every = book(*(contract for contracts in books.values() for contract in contracts))
    names = np.repeat(list(books), [len(contracts) for contracts in books.values()])

    def scenarios(index, years):
        return fitted.scenarios.moves(5, index, years)

    base = quantlib_values(every, today)
    full = np.array([base - quantlib_values(every, moved(today, scenarios, n)) for n in range(40)])
    expected, found = {}, {}
    for name in books:
        scaled, unscaled = np.sort(full[:, names == name].sum(axis=1).reshape(2, 20))
        expected[name] = max(scaled[-2:].mean(), unscaled[-2:].mean(), 0)
        exposure = exposure_of(every.take(names == name), today)
        found[name] = fitted.margin(exposure, today).get("USD", 0)
        if "only" in name:
            assert max(np.abs(risk.delta).max() for risk in exposure.ladders.values()) < 0.01
    assert found == pytest.approx(expected, rel=0.02, abs=1)
    assert sum(margin > 1000 for name, margin in expected.items() if "only" in name) >= 2


def large_moves(index, years):
    size = {"fx": 1000, "inflation": -60}.get(index.kind, 100 if index.currency == "USD" else 150)
    return size * np.array([np.ones_like(years), -np.ones_like(years), np.tanh(years / 8) - 0.3])


@pytest.mark.parametrize(
    "contract",
    [
        on(SOFR, 40, 0.03, 100),
        on("USD-CPI-U", 12, 0.01, 100),
        on("MXN-TIIE-28D", 8, 0.09, 100),
        on("KRW-CD-3M", 8, 0.03, 100_000),
        on("BRL-CDI", 4, 0.06, 100),
        (ndf_product(CONVENTIONS, "USD-BRL"), *[SPOT.replace(year=2021, day=18)] * 2, 5, 10**8),
    ],
    ids=lambda contract: contract[0].index,
)
def test_convexity_explains_what_ladders_miss_in_other_markets(contract):
    portfolio, today = book(contract), market(contract[0].index)
    projection, exposure = project(portfolio, today), exposure_of(portfolio, today)
    after = [project(portfolio, moved(today, large_moves, n)).present_values() for n in range(3)]
    full = projection.present_values() - np.ravel(after)
    [[found]] = losses([exposure], today, large_moves).values()
    [[by_ladders]] = losses([Exposure(exposure.ladders)], today, large_moves).values()
    assert found == pytest.approx(full, abs=0.03 * np.abs(by_ladders - full).max())
    for key, ladder in projection.ladders([0]).items():
        assert exposure.ladders[key].delta == pytest.approx(ladder.delta[0], rel=1e-6, abs=1e-3)


def test_exposures_add_up_and_are_stored_exactly():
    today, first, second = market(SOFR, LIBOR), on(SOFR, 7, 0.02, 50), on(LIBOR, 12, 0.01, -20)
    added = exposure_of(book(first), today) + exposure_of(book(second), today)
    both = exposure_of(book(first, second), today)
    found = losses([added, Exposure.from_bytes(both.to_bytes()), both, -both], today, large_moves)
    assert found["USD"][0] == pytest.approx(found["USD"][2], rel=1e-9)
    assert found["USD"][1] == pytest.approx(found["USD"][2], rel=1e-14)
    assert found["USD"][3] == pytest.approx(-found["USD"][2])


def test_a_scenario_that_no_curve_fits_still_has_its_ladders_loss():
    today = market(SOFR)
    exposure = exposure_of(book(on(SOFR, 30, 0.01, 100)), today)
    found = losses([exposure], today, lambda _, years: np.array([(years > 25) * 5000.0]))
    tenors, delta = exposure.ladders["USD", SOFR]
    assert found["USD"][0, 0] == pytest.approx(-5000 * delta[tenors.index("30Y")], rel=0.01)
