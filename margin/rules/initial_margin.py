"""Initial margin: simulated expected shortfall, plus the floor, plus the tenor-basis add-on."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from margin.rules.scenarios import Moves, QuoteHistory, expected_shortfall, scenarios
from margin.rules.shocks import basis_add_on, floor_loss
from margin.rules.tenors import Floats, by_length, in_years
from pricing import Index, Ladder, Projection

GROUPS_AT_A_TIME = 2_000


@dataclass(frozen=True)
class Parameters:
    """The house's settings for initial margin, as `docs/margin.md` describes them."""

    confidence_pct: float
    horizon_days: int
    look_back_days: int
    least_history_days: int
    decay: float
    floor_bp: float
    fx_floor_pct: float
    basis_bp: float


@dataclass(frozen=True, eq=False)
class Margins:
    """The parts of initial margin in one currency. Each array has a place for each group."""

    simulated: Floats
    floor: Floats
    basis: Floats
    short_of_history: tuple[str, ...]  # The indices that the floor stood in for.

    @property
    def total(self) -> Floats:
        return self.simulated + self.floor + self.basis


@dataclass(frozen=True, eq=False)
class MarginModel:
    """A date's scenarios. A group's margin depends on its own ladders alone."""

    parameters: Parameters
    moves: Mapping[str, Moves]

    @classmethod
    def fitted(
        cls, parameters: Parameters, histories: Mapping[Index, QuoteHistory]
    ) -> "MarginModel":
        """Return the model whose scenarios come from these indices' past quotes."""
        horizon, least = parameters.horizon_days, parameters.least_history_days
        return cls(parameters, scenarios(histories, horizon, least, parameters.decay))

    def margins(self, projection: Projection, group: ArrayLike) -> dict[str, Margins]:
        """Return each group's initial margin by settlement currency. Currencies never offset.

        `group` has a number for each of the projection's contracts. Those with the same number are
        margined together.
        """
        by_currency: dict[str, dict[Index, Ladder]] = defaultdict(dict)
        market = projection.market
        for (currency, name), ladder in projection.ladders(group).items():
            by_currency[currency][market.conventions.index(name)] = by_length(ladder, market.date)
        return {currency: self.of_ladders(ladders) for currency, ladders in by_currency.items()}

    def of_ladders(self, ladders: Mapping[Index, Ladder]) -> Margins:
        """Return each group's initial margin, from the ladders of one settlement currency."""
        parameters = self.parameters
        with_history = {i.name: ladder for i, ladder in ladders.items() if i.name in self.moves}
        floored = {i: ladder for i, ladder in ladders.items() if i.name not in self.moves}
        nothing = np.zeros(len(next(iter(ladders.values())).delta))
        return Margins(
            simulated=self._simulated(with_history) if with_history else nothing,
            floor=nothing + floor_loss(floored, parameters.floor_bp, parameters.fx_floor_pct * 100),
            basis=nothing + basis_add_on(ladders, parameters.basis_bp),
            short_of_history=tuple(index.name for index in floored),
        )

    def _simulated(self, ladders: Mapping[str, Ladder]) -> Floats:
        deltas = np.hstack([ladder.delta for ladder in ladders.values()])
        moves = np.hstack(
            [self.moves[name].at(in_years(ladder.tenors)) for name, ladder in ladders.items()]
        )
        confidence = self.parameters.confidence_pct / 100
        return np.concatenate(
            [
                expected_shortfall(-deltas[start : start + GROUPS_AT_A_TIME] @ moves.T, confidence)
                for start in range(0, len(deltas), GROUPS_AT_A_TIME)
            ]
        )
