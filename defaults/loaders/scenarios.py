"""The file of stress scenarios, which has a row for each move."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from backoffice.loading import Loaded, loadable
from backoffice.suggestions import did_you_mean
from backoffice.tables import Choice, Date, Flag, Number, Row, Table, Text
from clearing.readers.conventions import load_conventions
from defaults.operations.scenarios import store_scenarios
from defaults.readers.scenarios import known_scenarios
from defaults.rules.scenarios import (
    MARKETS_OF,
    Move,
    RiskMarket,
    Scenario,
    moved_currency,
    scenario_name,
)
from pricing import Conventions, Tenor

NAME = re.compile(r"[a-z0-9][-a-z0-9_]*")
ABOUT = ("description", "start_date", "source")
COLUMNS = (
    Text("scenario", 80),
    Choice("market", list(RiskMarket), required=False),
    Text("currency", 3, upper=True, required=False),
    Text("index", 80, required=False),
    Text("tenor", 20, required=False),
    Number("move_bp", minimum=-5_000, maximum=5_000, required=False),
    Number("move_pct", minimum=-90, maximum=900, required=False),
    Text("description", 200, required=False),
    Date("start_date", required=False),
    Text("source", 500, required=False),
    Flag("retired", required=False),
)


@loadable("stress-scenarios", COLUMNS)
def load_scenarios(table: Table) -> Loaded:
    """A file gives the whole of each scenario that it names. The counts are of scenarios."""
    rows = defaultdict(list)
    for row in table:
        name = scenario_name(row["scenario"])
        if NAME.fullmatch(name):
            rows[name].append(row)
        else:
            table.problem(
                row, "scenario", "a name has only letters a to z, digits, spaces, - and _"
            )
    conventions, known = load_conventions(), known_scenarios()
    scenarios = []
    for name, own in rows.items():
        if not any(row["retired"] for row in own):
            about = {column: _agreed(table, own, column) for column in ABOUT}
            scenarios.append(Scenario(name, _moves(table, own, conventions), **about))
        elif name not in known:
            cause = f"there is no scenario {name} to retire.{did_you_mean(name, known)}"
            table.problem(own[0], "scenario", cause.removesuffix("."))
        elif not all(row["retired"] for row in own):
            table.problem(own[0], "retired", f"{name} is retired in only some of its rows")
        else:
            scenarios.append(Scenario(name, frozenset()))
    table.raise_problems()
    return store_scenarios(scenarios)


def _agreed(table: Table, rows: Sequence[Row], column: str) -> Any:
    """What a scenario's rows say in a column. It need be given only once."""
    given = [row for row in rows if row[column]]
    for row in given:
        if row[column] != given[0][column]:
            table.problem(row, column, f"differs from row {given[0].number} of the same scenario")
    return (given or rows)[0][column]


def _moves(table: Table, rows: Sequence[Row], conventions: Conventions) -> frozenset[Move]:
    seen: dict[tuple[str, str, str], dict[float | None, Move]] = defaultdict(dict)
    for row in rows:
        if move := _move(table, row, conventions):
            curve = seen[move.market, move.currency, move.index]
            length = Tenor.parse(move.tenor).rough_days if move.tenor else None
            if curve.setdefault(length, move).size != move.size:
                table.problem(row, "tenor", "the scenario already moves this by another amount")
            elif None in curve and len(curve) > 1:
                table.problem(row, "tenor", "give a tenor in all of a curve's rows, or in none")
    return frozenset(move for curve in seen.values() for move in curve.values())


def _move(table: Table, row: Row, conventions: Conventions) -> Move | None:
    if not row["market"]:
        table.problem(row, "market", f"is empty; give one of {', '.join(RiskMarket)}")
        return None
    market, currency, index, tenor = RiskMarket(row["market"]), row["currency"], "", ""
    size, other = ("move_pct", "move_bp") if market == RiskMarket.FX else ("move_bp", "move_pct")
    if row[size] is None or row[other] is not None:
        table.problem(row, size, f"give a move in {market} as {size}, and leave {other} empty")
        return None
    indices = [each for each in conventions.indices.values() if market in MARKETS_OF[each.kind]]
    if row["index"]:
        with table.noting(row, "index"):
            named = conventions.index(row["index"])
            indices, index = [named] if named in indices else [], named.name
            if not indices:
                table.problem(row, "index", f"{index} is not an index of {market}")
    if currency and indices and currency not in {moved_currency(each) for each in indices}:
        table.problem(row, "currency", f"{currency} has no such index of {market}")
    if row["tenor"]:
        with table.noting(row, "tenor"):
            tenor = str(Tenor.parse(row["tenor"]))
    return Move(market, "" if index else currency, index, tenor, row[size])
