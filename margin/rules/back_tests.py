"""Back tests: each past day's margin for a constant risk, against the loss that followed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np

from margin.rules.daily_moves import LONGEST_GAP, History, weekdays_before
from margin.rules.exposure import Exposure, Stack, stacked
from margin.rules.initial_margin import POOLS_AT_A_TIME
from margin.rules.losses import Revaluation
from margin.rules.market_risk import MarketRisk
from margin.rules.parameters import Parameters
from margin.rules.scenarios import Scenarios
from margin.rules.tenors import Floats, market_of
from pricing import Index, Market
from pricing.dates.days import Mask


class Trial(NamedTuple):
    """One day's margin and loss in one currency, for the exposures at some `places`."""

    date: date
    currency: str
    places: list[int]
    margin: Floats
    loss: Floats


@dataclass(frozen=True, eq=False)
class Aftermath:
    """The moves over the horizon that followed a day."""

    scenarios: Scenarios

    @property
    def until(self) -> date:
        """The last day of the horizon."""
        last: date = self.scenarios.history.dates[-1].item()
        return last

    def losses(self, stack: Stack, market: Market) -> dict[str, Floats]:
        """Return what each exposure lost, by settlement currency. A gain is negative."""
        found = Revaluation(market, self._moves).by_currency(stack)
        return {currency: loss[:, 0] for currency, loss in found.items()}

    def is_known(self, stack: Stack, market: Market, currency: str) -> Mask:
        """Return whether each exposure has risk in the currency to a market that was quoted."""
        known = np.zeros(len(next(iter(stack.ladders.values())).delta), bool)
        for (settled_in, name), risk in stack.ladders.items():
            days = self.scenarios.days_of_market(market_of(market.conventions.index(name)))
            if settled_in == currency and days == len(self.scenarios):
                known |= risk.delta.any(axis=1)
        return known

    def _moves(self, index: Index, years: Floats) -> Floats:
        return self.scenarios.daily(index, years)[0].sum(axis=0, keepdims=True)


def aftermath(history: History, day: date, horizon: int) -> Aftermath | None:
    """Return the moves over the `horizon` days of quotes after `day`, or None without them all."""
    start = int(np.searchsorted(history.dates, np.datetime64(day), side="right")) - 1
    if start < 0 or start + horizon > len(history):
        return None
    dates = history.dates[start : start + horizon + 1]
    if np.busday_count(dates[:-1], dates[1:]).max() > LONGEST_GAP:
        return None
    return Aftermath(Scenarios(history.between(dates[0].item(), dates[-1].item()), decay=1))


def back_test(
    parameters: Parameters,
    history: History,
    market: Market,
    held: Sequence[tuple[Exposure, bool]],
    days: Sequence[date],
) -> Iterator[Trial]:
    """Yield, day by day, the margin for market risk from the history up to that day, and the loss.

    `held` has each exposure, and whether it is a client's. Only its ladders are used, on both
    sides, since its convexity belongs to today's curves. A day whose loss is unknown is left out.
    """
    batches = list(_batches(parameters, held))
    for day in days:
        past = history.between(weekdays_before(day, parameters.look_back_days), day)
        risk_over = partial(MarketRisk, parameters, Scenarios(past, parameters.decay), market)
        for horizon, stacks in batches:
            if after := aftermath(history, day, horizon):
                risk = risk_over(horizon)
                for places, stack in stacks:
                    losses = after.losses(stack, market)
                    for currency, found in risk.of(stack).items():
                        known = after.is_known(stack, market, currency)
                        figures = found.margin[known], losses[currency][known]
                        yield Trial(day, currency, places[known].tolist(), *figures)


def _batches(
    parameters: Parameters, held: Sequence[tuple[Exposure, bool]]
) -> Iterator[tuple[int, list[tuple[np.ndarray, Stack]]]]:
    horizons = np.array([parameters.horizon(is_client) for _, is_client in held])
    for horizon in np.unique(horizons).tolist():
        places = np.flatnonzero(horizons == horizon)
        parts = np.split(places, range(POOLS_AT_A_TIME, len(places), POOLS_AT_A_TIME))
        yield horizon, [(p, stacked([Exposure(held[n][0].ladders) for n in p])) for p in parts]
