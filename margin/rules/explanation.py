"""Why a pool's initial margin in one currency is what it is."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np

from clearing.rules.money import to_cents
from clearing.rules.units import from_cents
from margin.rules.exposure import Exposure, stacked, years_of
from margin.rules.gaps import Gap, longest_gaps
from margin.rules.initial_margin import MarginModel
from margin.rules.market_risk import MarketRisk
from margin.rules.tenors import Floats
from pricing import Market

WORST = 10


@dataclass(frozen=True)
class Scenario:
    """The loss if the moves from `start` to `end` came again."""

    start: date
    end: date
    loss: Decimal


@dataclass(frozen=True)
class Rung:
    """The gain for one basis point on a quote, and the share of the floor that it still bears."""

    index: str
    tenor: str
    delta: Decimal
    floor_pct: int


@dataclass(frozen=True)
class Explanation:
    """The workings of margin for market risk, before any offset between currencies."""

    horizon_days: int
    scenarios: int
    scaled_shortfall: Decimal
    unscaled_shortfall: Decimal
    worst_scaled: list[Scenario]
    worst_unscaled: list[Scenario]
    ladder: list[Rung]
    gaps: list[Gap]


def explain(
    model: MarginModel, market: Market, exposure: Exposure, currency: str, is_client: bool
) -> Explanation | None:
    """Return the workings of an exposure's margin in one currency, or None if it has no risk."""
    risk, own = model.market_risk(market, is_client), exposure.only(currency)
    if not own.ladders:
        return None
    found = risk.of(stacked([own]))[currency]
    scaled, unscaled = np.split(found.outcomes.losses[0], 2)
    return Explanation(
        horizon_days=risk.horizon,
        scenarios=len(model.scenarios.history),
        scaled_shortfall=money(found.scaled[0], currency),
        unscaled_shortfall=money(found.unscaled[0], currency),
        worst_scaled=list(_worst(risk, scaled, currency)),
        worst_unscaled=list(_worst(risk, unscaled, currency)),
        ladder=list(_ladder(risk, own, currency)),
        gaps=longest_gaps(model.scenarios.history, _currencies(own, market)),
    )


def money(amount: float, currency: str) -> Decimal:
    """Return a figure of the model's as an amount of the currency."""
    return from_cents(int(to_cents(np.array([amount]), currency)[0]))


def _currencies(exposure: Exposure, market: Market) -> set[str]:
    return {market.conventions.index(name).currency for _, name in exposure.ladders}


def _worst(risk: MarketRisk, losses: Floats, currency: str) -> Iterator[Scenario]:
    for number in np.argsort(-losses, kind="stable")[:WORST].tolist():
        if (loss := money(losses[number], currency)) > 0:
            yield Scenario(*risk.scenarios.period(risk.horizon, number), loss)


def _ladder(risk: MarketRisk, exposure: Exposure, currency: str) -> Iterator[Rung]:
    for (_, name), (tenors, deltas) in sorted(exposure.ladders.items()):
        years = np.array(years_of(tenors))
        _, shares = risk.floor_shares(risk.market.conventions.index(name), years)
        for place in np.argsort(years, kind="stable").tolist():
            if delta := money(deltas[place], currency):
                yield Rung(name, tenors[place], delta, round(100 * shares[place]))
