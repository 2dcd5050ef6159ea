"""Initial margin: market risk, less the offsets between currencies, plus the add-ons."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from margin.rules.exposure import Exposure, Stack, exposures, stacked
from margin.rules.market_risk import CurrencyRisk, MarketRisk
from margin.rules.parameters import Parameters
from margin.rules.scenarios import Scenarios
from margin.rules.shocks import basis_risk, concentration_add_on
from margin.rules.tenors import Floats
from pricing import Index, Market, Projection

POOLS_AT_A_TIME = 100


@dataclass(frozen=True, eq=False)
class Margins:
    """The parts of initial margin in one currency. Each array has a place for each pool."""

    simulated: Floats
    floor: Floats
    basis: Floats
    concentration: Floats
    offset: Floats  # What other currencies have already taken off the first two.

    @property
    def total(self) -> Floats:
        return self.simulated + self.floor + self.basis + self.concentration


@dataclass(frozen=True, eq=False)
class MarginModel:
    """A date's model. A pool's margin depends on its own exposure alone.

    `usd_rates` has the dollars for one unit of each currency. One that has no rate offsets nothing.
    """

    parameters: Parameters
    scenarios: Scenarios
    usd_rates: Mapping[str, float] = field(default_factory=dict)

    def margin(
        self, exposure: Exposure, market: Market, is_client: bool = False
    ) -> dict[str, float]:
        """Return one pool's initial margin by currency, with offsets and the model's add-ons."""
        found = self.of_exposures([exposure], market, [is_client])
        return {currency: float(margins.total[0]) for currency, margins in found.items()}

    def margins(self, projection: Projection, group: ArrayLike) -> dict[str, Margins]:
        """Return each group's initial margin by settlement currency, over a member's own horizon.

        `group` has a number for each of the projection's contracts. Those with the same number are
        margined together.
        """
        count = int(np.max(group, initial=-1)) + 1
        held = exposures(projection, group, count)
        return self.of_exposures(held, projection.market, [False] * count)

    def of_exposures(
        self, held: Sequence[Exposure], market: Market, are_clients: Sequence[bool]
    ) -> dict[str, Margins]:
        """Return each pool's initial margin by settlement currency, from its exposure."""
        parts: dict[str, Floats] = {}
        for is_client in sorted(set(are_clients)):
            risk = self.market_risk(market, is_client)
            places = [n for n, each in enumerate(are_clients) if each == is_client]
            for start in range(0, len(places), POOLS_AT_A_TIME):
                some = places[start : start + POOLS_AT_A_TIME]
                for currency, found in self._of(stacked([held[n] for n in some]), risk).items():
                    if currency not in parts:
                        parts[currency] = np.zeros((len(fields(Margins)), len(held)))
                    parts[currency][:, some] = list(vars(found).values())
        return {currency: Margins(*parts[currency]) for currency in sorted(parts)}

    def market_risk(self, market: Market, is_client: bool) -> MarketRisk:
        """Return the scenarios on this market's curves. They are kept for the next caller."""
        horizon = self.parameters.horizon(is_client)
        return _market_risk(self.parameters, self.scenarios, _SameCurves(market), horizon)

    def is_short_of_history(self, index: Index) -> bool:
        """Return whether an index's floor of shocks has yet to fade out."""
        return self.scenarios.days_moved(index) < self.parameters.least_history_days

    def _of(self, stack: Stack, risk: MarketRisk) -> dict[str, Margins]:
        alone, ladders = risk.of(stack), risk.ladders(stack)
        kept, result = self._kept(alone), {}
        for currency, found in alone.items():
            share = kept if currency in self.usd_rates else 1.0
            simulated, floor = share * found.simulated, found.floor(share)
            rates = [
                [*by.values()] for (_, kind), by in ladders[currency].items() if kind == "rates"
            ]
            basis = sum(map(basis_risk, rates), np.zeros(len(floor))) * self.parameters.basis_bp
            threshold = self.parameters.concentration_threshold(currency)
            concentration = concentration_add_on(found.margin, threshold)
            offset = found.margin - simulated - floor
            result[currency] = Margins(simulated, floor, basis, concentration, offset)
        return result

    def _kept(self, alone: Mapping[str, CurrencyRisk]) -> Floats | float:
        """The share of each currency's simulated margin that is left after the offsets."""
        rated = [(risk, self.usd_rates[c]) for c, risk in alone.items() if c in self.usd_rates]
        if len(rated) < 2:
            return 1.0
        first, *others = (risk.outcomes * rate for risk, rate in rated)
        together = np.maximum(*sum(others, first).shortfalls(self.parameters))
        apart = np.sum([risk.simulated * rate for risk, rate in rated], axis=0)
        saved = np.maximum(0, apart - together) * self.parameters.offset_pct / 100
        return 1 - saved / np.where(apart, apart, 1)


class _SameCurves:
    """A market as a key, which is equal to any other that was read from the same data."""

    def __init__(self, market: Market) -> None:
        self.market = market

    def __hash__(self) -> int:
        return hash(self.market.date)

    def __eq__(self, other: object) -> bool:
        assert isinstance(other, _SameCurves)
        inputs = ("date", "conventions", "quotes", "discounting", "first_reading", "fixings")
        return self.market is other.market or all(
            getattr(self.market, name) == getattr(other.market, name) for name in inputs
        )


@lru_cache(maxsize=4)
def _market_risk(
    parameters: Parameters, scenarios: Scenarios, curves: _SameCurves, horizon: int
) -> MarketRisk:
    return MarketRisk(parameters, scenarios, curves.market, horizon)
