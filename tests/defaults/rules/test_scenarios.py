import csv
from datetime import datetime
from decimal import Decimal

import numpy as np
import pytest

from defaults.readers.scenarios import shipped_scenarios
from defaults.rules.scenarios import Move, RiskMarket, Scenario, moves_by_scenario
from pricing import standard_conventions
from tests.support import SHARED, needs_shared

SHIPPED = {scenario.name: scenario for scenario in shipped_scenarios()}
INDICES = standard_conventions().indices


def moved(scenario, index, *years):
    return scenario.quote_moves(INDICES[index], np.array(years)).tolist()


@needs_shared
def test_the_dollar_scenarios_are_five_days_of_the_treasurys_yields():
    with (SHARED / "public/history/yield-curve-rates-1990-2024.csv").open() as file:
        days = [row for row in csv.DictReader(file) if row["2 Yr"]][::-1]
    dates = [datetime.strptime(row["Date"] + "Z", "%m/%d/%y%z").date() for row in days]
    dated = [scenario for scenario in SHIPPED.values() if "Treasury" in scenario.source]
    assert len(dated) == 7
    for scenario in dated:
        first, last = days[(at := dates.index(scenario.start_date))], days[at + 5]
        columns = {f"{years}Y": f"{years} Yr" for years in (2, 5, 10, 30)}
        published = {t: (Decimal(last[c]) - Decimal(first[c])) * 100 for t, c in columns.items()}
        assert {move.tenor: move.size for move in scenario.moves} == published


def test_moves_are_linear_between_tenors_flat_beyond_and_stay_in_their_currency():
    june = SHIPPED["usd-2022-06"]
    assert moved(june, "USD-SOFR", 0.25, 3.5, 20, 50) == pytest.approx([70, 66, 41.5, 32], abs=0.02)
    assert moved(june, "EUR-ESTR", 5) == [0]


def test_the_narrowest_move_wins_and_basis_comes_on_top():
    rows = [
        ("rates", "", "", 10),
        ("rates", "USD", "", 20),
        ("rates", "", "USD-SOFR", 30),
        ("basis", "", "", 5),
    ]
    moves = frozenset(
        Move(RiskMarket(m), ccy, index, "", Decimal(bp)) for m, ccy, index, bp in rows
    )
    names = ("EUR-ESTR", "USD-FEDFUNDS", "USD-SOFR", "USD-LIBOR-3M")
    assert [moved(Scenario("x", moves), name, 5)[0] for name in names] == [10, 20, 30, 25]


def test_a_dearer_dollar_moves_a_pair_whichever_way_it_is_quoted():
    factors = [
        np.exp(moved(SHIPPED["dollar-up"], pair, 1)[0] / 1e4) for pair in ("USD-BRL", "EUR-USD")
    ]
    assert factors == pytest.approx([1.25, 0.8])


def test_every_index_is_stressed_both_ways():
    for index in INDICES.values():
        moves = moves_by_scenario(shipped_scenarios(), index, np.array([0.1, 10, 50]))
        assert (moves.max(axis=0) >= 100).all(), index.name
        assert (moves.min(axis=0) <= -100).all(), index.name
