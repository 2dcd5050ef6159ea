"""A pool's risk and gains, in a form to which a trade's can be added without valuing its book."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from clearing.rules.checks import LARGEST_AMOUNT
from clearing.rules.money import to_cents
from clearing.rules.tickets import Ticket, portfolio_of
from clearing.rules.units import from_cents
from margin.rules.cover import Amounts
from margin.rules.credit import added
from margin.rules.exposure import Exposure, exposures
from margin.rules.holdings import sum_by_holding
from margin.rules.initial_margin import MarginModel
from margin.rules.pools import Pool
from margin.rules.portfolios import joined
from margin.rules.standings import final_standings
from pricing import Market, Portfolio, PricingError, Product, project
from pricing.dates.days import Floats, Ints


@dataclass(frozen=True, eq=False)
class Position:
    """Some contracts' exposure, and their gains since the last close, of either sign."""

    exposure: Exposure
    gains: Amounts

    def __add__(self, other: "Position") -> "Position":
        return Position(self.exposure + other.exposure, added([self.gains, other.gains]))


@dataclass(frozen=True, eq=False)
class PoolRisk(Position):
    """A pool's whole position, with the model's initial margin on it."""

    margin: Amounts

    @property
    def loss(self) -> Amounts:
        """A net gain counts for nothing until a close has paid it."""
        return {currency: -gain for currency, gain in self.gains.items() if gain < 0}

    def to_bytes(self) -> bytes:
        amounts = json.dumps([self.gains, self.margin], default=str)
        return amounts.encode() + b"\n" + self.exposure.to_bytes()

    @classmethod
    def from_bytes(cls, stored: bytes) -> "PoolRisk":
        amounts, _, exposure = stored.partition(b"\n")
        gains, margin = ({c: Decimal(a) for c, a in each.items()} for each in json.loads(amounts))
        return cls(Exposure.from_bytes(exposure), gains, margin)


class RiskGauge:
    """Measures trades and pools on one market, under one model of initial margin.

    `version` changes whenever either does, so figures of the same version can be added.
    """

    def __init__(self, market: Market, model: MarginModel, version: str) -> None:
        self.market, self.model, self.version = market, model, version
        self._unit = lru_cache(maxsize=4096)(self._measure_unit)

    def risks(self, held: Mapping[int, Position], clients: Collection[int]) -> dict[int, PoolRisk]:
        """Return the risk of pools that have these positions, by their keys.

        `clients` has the keys of those that are margined as clients'.
        """
        pools = [(Pool("", (key,)), each.exposure) for key, each in held.items()]
        margins: dict[int, dict[str, Decimal]] = {key: {} for key in held}
        try:
            standings = final_standings(self.model, self.market, pools, clients, least={}, extra=())
        except ValueError as error:  # A margin that is too large to store.
            raise PricingError(str(error)) from error
        for each in standings:
            margins[each.pool.key][each.currency] = each.initial_margin
        return {
            key: PoolRisk(each.exposure, each.gains, margins[key]) for key, each in held.items()
        }

    def changes(
        self, tickets: Sequence[Ticket], values: Floats, pool_of: Mapping[str, int]
    ) -> dict[int, Position]:
        """Return the net change that the tickets make to each pool, by its key.

        `values` are what they are worth to their fixed receivers. `pool_of` gives a pool's key by
        an account's code, and a side that is not in it is passed over.
        """
        if not np.abs(values).sum() < LARGEST_AMOUNT:
            raise PricingError("The trades' values add up to more than can be stored.")
        currencies = np.array([ticket.product.settlement_currency for ticket in tickets])
        cents = to_cents(values, currencies)
        codes = [t.fixed_receiver for t in tickets] + [t.fixed_payer for t in tickets]
        sides = [pool_of.get(code, 0) for code in codes]
        if len(tickets) == 1 and sides[0] != sides[1]:
            exposure, currency, gain = self._alone(tickets[0]), currencies.item(), cents.item()
            found = {
                sides[0]: Position(exposure, {currency: from_cents(gain)}),
                sides[1]: Position(-exposure, {currency: from_cents(-gain)}),
            }
        else:
            found = self._together(tickets, sides, currencies, cents)
        return {key: found[key] for key in sorted(found) if key}

    def _together(
        self, tickets: Sequence[Ticket], sides: list[int], currencies: NDArray[np.str_], cents: Ints
    ) -> dict[int, Position]:
        """`sides` has the key of each fixed receiver's pool, and then of each payer's."""
        keys, group = np.unique(sides, return_inverse=True)
        totals = sum_by_holding(group, np.tile(currencies, 2), np.concatenate([cents, -cents]))
        gains: list[dict[str, Decimal]] = [{} for _ in keys]
        for (number, currency), total in totals.items():
            gains[number][currency] = from_cents(total)
        receivers = portfolio_of(tickets)
        both = project(joined(receivers, _opposite(receivers)), self.market)
        positions = map(Position, exposures(both, group, len(keys)), gains)
        return dict(zip(keys.tolist(), positions, strict=True))

    def _alone(self, ticket: Ticket) -> Exposure:
        """Where exposure is a straight line in the rate, one measurement serves all such trades."""
        if ticket.fees or not ticket.product.linear_in_rate:
            return exposures(project(portfolio_of([ticket]), self.market), [0], 1)[0]
        at_zero, slope = self._unit(ticket.product, ticket.effective_date, ticket.maturity_date)
        return (at_zero + slope * float(ticket.fixed_rate)) * float(ticket.notional)

    def _measure_unit(self, product: Product, start: date, end: date) -> tuple[Exposure, Exposure]:
        unit = Ticket("", start, "", "", product, start, end, Decimal(1), Decimal(1))
        both = portfolio_of([unit, unit._replace(fixed_rate=Decimal(2))])
        at_one, at_two = exposures(project(both, self.market), [0, 1], 2)
        slope = at_two + -at_one
        return at_one + -slope, slope


def fees_due(tickets: Sequence[Ticket], today: date) -> Floats:
    """Return each ticket's fees for today, which a new trade brings though its value omits them."""
    due = np.zeros(len(tickets))
    for position, ticket in enumerate(tickets):
        if ticket.fees:
            due[position] = sum(amount for day, amount in ticket.fees if day == today)
    return due


def _opposite(portfolio: Portfolio) -> Portfolio:
    fees = replace(portfolio.fees, amount=-portfolio.fees.amount)
    return replace(portfolio, notional=-portfolio.notional, fees=fees)
