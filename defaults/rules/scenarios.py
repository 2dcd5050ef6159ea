"""Stress scenarios: stated moves in rates, inflation and FX, and how each reaches an index."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import Any

import numpy as np

from margin.rules.tenors import Floats, in_years
from pricing import Index, IndexKind


class RiskMarket(StrEnum):
    """What a move acts on. `BASIS` moves term rates alone, on top of any move in `RATES`."""

    RATES = "rates"
    BASIS = "basis"
    INFLATION = "inflation"
    FX = "fx"


MARKETS_OF = {
    IndexKind.OVERNIGHT: (RiskMarket.RATES,),
    IndexKind.TERM: (RiskMarket.RATES, RiskMarket.BASIS),
    IndexKind.INFLATION: (RiskMarket.INFLATION,),
    IndexKind.FX: (RiskMarket.FX,),
}


@dataclass(frozen=True, order=True)
class Move:
    """A move of one market's quotes at a tenor or, with none, at every tenor.

    It is for one index, one currency, or with neither for them all. `size` is in basis points,
    but for FX it is the dollar's rise in percent.
    """

    market: RiskMarket
    currency: str
    index: str
    tenor: str
    size: Decimal


@dataclass(frozen=True)
class Scenario:
    """Moves that happen together. A historical one has a `start_date` and a `source`."""

    name: str
    moves: frozenset[Move]
    description: str = ""
    start_date: date | None = None
    source: str = ""

    @property
    def ordered_moves(self) -> list[Move]:
        """The moves by what they act on, and then from the shortest tenor."""
        return sorted(self.moves, key=lambda m: (m.market, m.currency, m.index, _years(m)))

    def quote_moves(self, index: Index, years: Floats) -> Floats:
        """Return how far the index's quotes of these lengths move, in basis points.

        The index's own moves take the place of its currency's, and those of the whole market's.
        They are linear between tenors and flat beyond. For FX they are of the level's logarithm.
        """
        total = np.zeros(len(years))
        currency = moved_currency(index)
        for market in MARKETS_OF[index.kind]:
            if moves := self._nearest(market, currency, index.name):
                sizes = [float(move.size) for move in moves]
                total += np.interp(years, [_years(move) for move in moves], sizes)
        if index.kind != IndexKind.FX:
            return total
        return np.log1p(total / 100) * (10_000 if currency == index.currency else -10_000)

    def _nearest(self, market: RiskMarket, currency: str, index: str) -> list[Move]:
        for target in (("", index), (currency, ""), ("", "")):
            found = [m for m in self.moves if (m.market, m.currency, m.index) == (market, *target)]
            if found:
                return sorted(found, key=_years)
        return []


def moved_currency(index: Index) -> str:
    """Return the currency whose moves an index takes. For an FX pair it is not the dollar."""
    is_in_dollars = index.kind == IndexKind.FX and index.currency == "USD"
    return index.base_currency if is_in_dollars else index.currency


def moves_by_scenario(scenarios: Sequence[Scenario], index: Index, years: Floats) -> Floats:
    """Return an index's moves in basis points, with a row for each scenario."""
    return np.array([scenario.quote_moves(index, years) for scenario in scenarios])


def scenario_name(text: str) -> str:
    """Return the name under which a scenario is kept: small letters, with hyphens for spaces."""
    return "-".join(text.lower().split())


def scenario_of(name: str, table: Mapping[str, Any]) -> Scenario:
    """Return the scenario that a table of the shipped file describes."""
    moves = frozenset(move for entry in table["moves"] for move in _moves_of(entry))
    return Scenario(**{**table, "name": name, "moves": moves})


def _moves_of(entry: Mapping[str, Any]) -> Iterator[Move]:
    sizes = entry.get("bp", entry.get("pct"))
    for currency in entry.get("currency", "").split() or [""]:
        for tenor, size in (sizes if isinstance(sizes, Mapping) else {"": sizes}).items():
            yield Move(RiskMarket(entry["market"]), currency, "", tenor, Decimal(size))


def _years(move: Move) -> float:
    return float(in_years([move.tenor])[0]) if move.tenor else 0.0
