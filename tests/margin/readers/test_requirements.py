import math
import random
from datetime import timedelta
from decimal import Decimal

import pytest

from benchmarks.quantlib_loop import quantlib_values
from clearing.operations.market_data import record_quotes
from clearing.readers.book import load_book
from clearing.readers.market_data import load_market, quotes_on
from clearing.rules.money import round_rate
from margin.readers.requirements import assess
from tests.support.books import TODAY, USD_INDICES, trade


def standings():
    book = load_book(TODAY)
    return {s.pool.name: s for s in assess(book.portfolio, book.account, load_market(TODAY))}


def test_a_net_omnibus_is_margined_net_and_a_gross_one_by_position(market):
    for first, second in (("BETA-N1", "BETA-N2"), ("GAMMA-G1", "GAMMA-G2")):
        trade("DELTA-H", first, 100_000_000)
        trade(second, "DELTA-H", 60_000_000)
    trade("DELTA-H", "ALPHA-H", 1_000_000)
    found = {name: float(standing.initial_margin) for name, standing in standings().items()}
    millions = {name: margin / found["ALPHA-H"] for name, margin in found.items()}
    assert millions == pytest.approx(
        {"ALPHA-H": 1, "BETA-NET": 40, "GAMMA-G1": 100, "GAMMA-G2": 60, "DELTA-H": 81}, rel=1e-5
    )


def record_history(days):
    """A made-up random walk back from today's quotes. Gives each quote's moves, oldest first."""
    draw = random.Random(6)
    dates = [d for n in range(2 * days) if (d := TODAY - timedelta(n)).weekday() < 5][: days + 1]
    levels = {
        (i, t): quote for i, quotes in quotes_on(TODAY).items() for t, quote in quotes.items()
    }
    moves, recorded = {key: [] for key in levels}, {}
    for age, day in enumerate(dates[1:]):
        size = 6e-4 if age < days // 4 else 3e-4
        shift, slope = draw.gauss(0, size), draw.gauss(0, size / 2)
        basis = {name: draw.gauss(0, size / 10) for name in USD_INDICES}
        for name, tenor in levels:
            years = int(tenor[:-1]) / (12 if tenor[-1] == "M" else 1)
            move = round_rate(shift + slope * years / (years + 5) + basis[name])
            levels[name, tenor] -= move
            recorded[day, name, tenor] = levels[name, tenor]
            moves[name, tenor].insert(0, float(move))
    record_quotes(recorded)
    return moves


def rescaled(moves, decay):
    variance = whole = sum(move**2 for move in moves) / len(moves)
    standardised = []
    for move in moves:
        variance = decay * variance + (1 - decay) * move**2
        standardised.append(move / math.sqrt(variance))
    return [move * math.sqrt(max(variance, whole)) for move in standardised]


def test_the_simulation_is_within_3_percent_of_a_full_revaluation_in_quantlib(market, settings):
    """Every scenario's curves are bootstrapped, and every swap repriced, with no ladder."""
    days, horizon, worst = 24, 5, 2
    settings.INITIAL_MARGIN = settings.INITIAL_MARGIN | {
        "confidence_pct": 90,
        "look_back_days": days,
        "least_history_days": 20,
    }
    daily = {key: rescaled(moves, 0.97) for key, moves in record_history(days).items()}
    for payer, receiver, millions, name, years in [
        ("ALPHA-H", "BETA-H", 100, "USD-SOFR", 5),
        ("GAMMA-H", "ALPHA-H", 40, "USD-LIBOR-3M", 10),
        ("BETA-H", "GAMMA-H", 150, "USD-FEDFUNDS", 2),
        ("DELTA-H", "GAMMA-H", 10, "USD-LIBOR-3M", 20),
    ]:
        maturity = TODAY.replace(year=2020 + years)
        trade(payer, receiver, millions * 10**6, 1.5, name, maturity_date=maturity)
    book, today = load_book(TODAY), load_market(TODAY)
    base, losses = quantlib_values(book.portfolio, today), []
    for start in range(days - horizon + 1):
        quotes = {
            name: {t: q + sum(daily[name, t][start : start + horizon]) for t, q in tenors.items()}
            for name, tenors in today.quotes.items()
        }
        losses.append(base - quantlib_values(book.portfolio, today.with_quotes(quotes)))

    found = standings()
    assert len(found) == 4
    for code, standing in found.items():
        own = sorted(loss[book.account == market[code].pk].sum() for loss in losses)
        assert float(standing.simulated) == pytest.approx(sum(own[-worst:]) / worst, rel=0.03)
        assert (standing.floor, standing.short_of_history) == (Decimal(0), ())
