"""Margin for market risk: historical simulation, with a floor of shocks while history is short."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import chain

import numpy as np

from margin.rules.exposure import Key, Stack, years_of
from margin.rules.losses import Revaluation
from margin.rules.parameters import Parameters
from margin.rules.scenarios import Scenarios, expected_shortfall
from margin.rules.shocks import APART, Held, fading_floor
from margin.rules.tenors import Floats, MarketKey, market_of
from pricing import Index, Market

# Margin is kept for stacks of no more pools than a trade has sides, since a trade changes only one
# of its pools' currencies.
_SIDES = 2
_MOST_KEPT = 64


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Some pools' losses in every scenario, and how much history stands behind them.

    A market has no moves before its history begins. So the tail is a share of the days of each
    pool's own markets, averaged by the `size` of its risk in them.
    """

    losses: Floats  # By pool and scenario: the scaled scenarios, and then the unscaled.
    size: Floats
    size_days: Floats

    def __add__(self, other: "Outcomes") -> "Outcomes":
        days = self.size_days + other.size_days
        return Outcomes(self.losses + other.losses, self.size + other.size, days)

    def __mul__(self, rate: float) -> "Outcomes":
        return Outcomes(self.losses * rate, self.size * rate, self.size_days * rate)

    def shortfalls(self, parameters: Parameters) -> tuple[Floats, Floats]:
        """Return the expected shortfall of the scaled scenarios, and that of the unscaled."""
        days = self.size_days / np.where(self.size, self.size, 1)
        half, confidence = self.losses.shape[1] // 2, parameters.confidence_pct
        # The unscaled figure is a floor, so a lower confidence level takes it down too.
        unscaled = min(confidence, parameters.unscaled_confidence_pct)
        return (
            expected_shortfall(self.losses[:, :half], confidence / 100, days),
            expected_shortfall(self.losses[:, half:], unscaled / 100, days),
        )


@dataclass(frozen=True, eq=False)
class CurrencyRisk:
    """Some pools' margin for market risk in one settlement currency, taken alone."""

    outcomes: Outcomes
    scaled: Floats
    unscaled: Floats
    # For each market that has some floor left: that floor, and the market's own simulated margin.
    floors: list[tuple[Floats, Floats]]

    @property
    def simulated(self) -> Floats:
        """The larger of the two expected shortfalls."""
        return np.maximum(self.scaled, self.unscaled)

    def floor(self, kept: Floats | float = 1.0) -> Floats:
        """Return what the floor adds, if offsets leave this share of the simulated margin."""
        lacking = (np.maximum(0, floor - kept * simulated) for floor, simulated in self.floors)
        return sum(lacking, np.zeros(len(self.scaled)))

    @property
    def margin(self) -> Floats:
        """Simulated margin and floor together. Back tests judge this."""
        return self.simulated + self.floor()


class MarketRisk:
    """A date's scenarios and shocks over one horizon, applied on one market's curves."""

    def __init__(
        self, parameters: Parameters, scenarios: Scenarios, market: Market, horizon: int
    ) -> None:
        self.parameters, self.scenarios, self.market = parameters, scenarios, market
        self.horizon = horizon
        self._history = Revaluation(market, partial(scenarios.moves, horizon))
        self._shocks: dict[MarketKey, Revaluation] = {}
        self._kept: dict[Hashable, CurrencyRisk] = {}
        self._floor_shares = cache(partial(_floor_shares, parameters, scenarios))
        self._days_of_market = cache(scenarios.days_of_market)
        self._floor_left = cache(lambda key: parameters.floor_share(scenarios.most_days_moved(key)))

    def of(self, stack: Stack) -> dict[str, CurrencyRisk]:
        """Return the exposures' margin in each settlement currency, before any offset."""
        currencies = dict.fromkeys(currency for currency, _ in stack.ladders)
        are_few = all(len(risk.delta) <= _SIDES for risk in stack.ladders.values())
        measure = self._kept_or_measured if are_few else self._of_currency
        return {currency: measure(stack.only(currency)) for currency in currencies}

    def ladders(self, stack: Stack) -> dict[str, dict[MarketKey, dict[Index, Held]]]:
        """Return the exposures' ladders by settlement currency, market and index."""
        found: dict[str, dict[MarketKey, dict[Index, Held]]] = defaultdict(dict)
        for (currency, name), (tenors, delta) in stack.ladders.items():
            index = self.market.conventions.index(name)
            held = Held(years_of(tenors), delta)
            found[currency].setdefault(market_of(index), {})[index] = held
        return found

    def floor_shares(self, index: Index, years: Floats) -> tuple[float, Floats]:
        """Return the share of the floor that is left to an index, and to each of its tenors."""
        return self._floor_shares(index, tuple(years.tolist()))

    def _kept_or_measured(self, stack: Stack) -> CurrencyRisk:
        figures = tuple(
            (key, points, delta.tobytes())
            for part in stack
            for key, (points, delta) in part.items()
        )
        if (risk := self._kept.get(figures)) is None:
            if len(self._kept) >= _MOST_KEPT:
                self._kept.clear()
            risk = self._kept[figures] = self._of_currency(stack)
        return risk

    def _by_market(self, parts: Iterable[tuple[Key, Floats]]) -> dict[MarketKey, Floats]:
        total: dict[MarketKey, Floats] = {}
        for (_, name), part in parts:
            key = market_of(self.market.conventions.index(name))
            total[key] = np.add(part, total[key], out=part) if key in total else part
        return total

    def _of_currency(self, stack: Stack) -> CurrencyRisk:
        """All of the stack settles in one currency."""
        [(currency, markets)] = self.ladders(stack).items()
        losses = self._by_market(
            chain(self._history.of_ladders(stack), self._history.of_convexity(stack))
        )
        each = {}
        for market, ladders in markets.items():
            gross = np.sum([np.abs(held.delta).sum(axis=1) for held in ladders.values()], axis=0)
            size = gross * self.parameters.shock_bp(market, self.horizon)
            days = self._days_of_market(market)
            each[market] = Outcomes(losses[market], size, size * days)
        first, *others = each.values()
        together = sum(others, first)
        risk = CurrencyRisk(together, *together.shortfalls(self.parameters), [])
        floors = []
        for market, ladders in markets.items():
            if (floor := self._floor(stack, currency, market, ladders)).any():
                own = each[market].shortfalls(self.parameters) if others else (risk.simulated,)
                floors.append((floor, np.max(own, axis=0)))
        return replace(risk, floors=floors)

    def _floor(
        self, stack: Stack, currency: str, market: MarketKey, ladders: Mapping[Index, Held]
    ) -> Floats:
        """What is left of a market's floor. A tenor younger than its index also moves alone."""
        shock = self.parameters.shock_bp(market, self.horizon)
        shares = [self._floor_shares(index, held.years) for index, held in ladders.items()]
        floor = fading_floor(list(ladders.values()), [whole for whole, _ in shares])
        for held, (whole, by_tenor) in zip(ladders.values(), shares, strict=True):
            floor += APART * np.abs(held.delta) @ (by_tenor - whole)
        floor *= shock
        if stack.nodes and (left := self._floor_left(market)):
            if market not in self._shocks:
                self._shocks[market] = Revaluation(self.market, partial(_parallel, market, shock))
            convexity = self._shocks[market].by_currency(Stack({}, stack.nodes)).get(currency)
            floor += 0 if convexity is None else left * convexity.max(axis=1, initial=0)
        return floor


def _floor_shares(
    parameters: Parameters, scenarios: Scenarios, index: Index, years: tuple[float, ...]
) -> tuple[float, Floats]:
    whole = float(parameters.floor_share(scenarios.days_moved(index)))
    return whole, parameters.floor_share(scenarios.days_quoted(index, np.array(years)))


def _parallel(market: MarketKey, shock: float, index: Index, years: Floats) -> Floats:
    return np.outer([shock, -shock], np.full(len(years), market_of(index) == market))
