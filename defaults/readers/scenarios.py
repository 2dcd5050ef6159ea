"""Reads the stress scenarios in use: those shipped, as staff have changed and extended them."""

import tomllib
from decimal import Decimal
from functools import cache
from importlib.resources import files

from backoffice.errors import NotFound
from backoffice.suggestions import did_you_mean
from defaults.models import StressScenario
from defaults.rules.scenarios import Move, RiskMarket, Scenario, scenario_name, scenario_of


@cache
def shipped_scenarios() -> tuple[Scenario, ...]:
    """Return the scenarios that every house starts with."""
    text = (files("defaults") / "data/scenarios.toml").read_text(encoding="utf-8")
    return tuple(scenario_of(name, table) for name, table in tomllib.loads(text).items())


def known_scenarios() -> dict[str, Scenario]:
    """Return the latest version of every scenario, by name. One that is retired has no moves."""
    known = {scenario.name: scenario for scenario in shipped_scenarios()}
    for row in StressScenario.objects.order_by("pk"):
        moves = frozenset(
            Move(RiskMarket(market), currency, index, tenor, Decimal(size))
            for market, currency, index, tenor, size in row.moves
        )
        known[row.name] = Scenario(row.name, moves, row.description, row.start_date, row.source)
    return known


def scenarios_in_use() -> list[Scenario]:
    """Return the scenarios that a close runs: the shipped ones first, then the house's own."""
    return [scenario for scenario in known_scenarios().values() if scenario.moves]


def find_scenario(name: str) -> Scenario:
    """Return the scenario in use that a file would give this name, or refuse and list them."""
    in_use = {scenario.name: scenario for scenario in scenarios_in_use()}
    if found := in_use.get(scenario_name(name)):
        return found
    raise NotFound(
        f"There is no scenario {name}.{did_you_mean(name, in_use)} "
        f"Choose from: {', '.join(in_use)}."
    )
