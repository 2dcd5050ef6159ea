"""What exposures lose when quotes move, convexity included."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache

import numpy as np

from margin.rules.exposure import Exposure, Key, Stack, stacked, years_of
from margin.rules.tenors import Floats, in_years
from pricing import Index, Market
from pricing.valuation.large_moves import LargeMoves

# From an index, and some of its tenors' lengths in years, to their moves by scenario and tenor.
# Moves are in basis points: for FX, 10,000 times the change in the quote's logarithm.
Moves = Callable[[Index, Floats], Floats]


class Revaluation:
    """Scenarios on one market. It keeps what a unit of each risk gains, so reuse is cheap."""

    def __init__(self, market: Market, moves: Moves) -> None:
        index = market.conventions.index

        @cache
        def moves_at(name: str, years: tuple[float, ...]) -> Floats:
            return np.ascontiguousarray(moves(index(name), np.array(years)).T)

        def of_quotes(name: str) -> Floats:
            years = in_years(map(str, market.calibration(name).tenors), market.date)
            return moves_at(name, tuple(years.tolist())).T

        large = LargeMoves(market, of_quotes)
        self._quoted, self._moves_at = market.history.quoted, moves_at
        self._convexity = cache(lambda key, days: large.convexity(key[0], key[1], np.array(days)))

    def of_ladders(self, stack: Stack) -> Iterator[tuple[Key, Floats]]:
        """Yield each ladder's losses, by exposure and scenario."""
        for key, (tenors, delta) in stack.ladders.items():
            yield key, -delta @ self._moves_at(key[1], years_of(tenors))

    def of_convexity(self, stack: Stack) -> Iterator[tuple[Key, Floats]]:
        """Yield the further losses on each curve that the market has, by exposure and scenario."""
        for key, (days, delta) in stack.nodes.items():
            if key[1] in self._quoted:
                yield key, -delta @ self._convexity(key, days)

    def by_currency(self, stack: Stack) -> dict[str, Floats]:
        """Return each settlement currency's whole losses, by exposure and scenario."""
        total: dict[str, Floats] = {}
        for parts in (self.of_ladders(stack), self.of_convexity(stack)):
            for (currency, _), part in parts:
                total[currency] = total.get(currency, 0) + part
        return total


def losses(exposures: Sequence[Exposure], market: Market, moves: Moves) -> dict[str, Floats]:
    """Return, by settlement currency, each exposure's loss in each scenario. A gain is negative.

    The arrays have a row for each exposure and a column for each scenario. `moves` is asked for
    every index that the exposures depend on, and must give each the same number of scenarios.
    """
    return Revaluation(market, moves).by_currency(stacked(exposures))
