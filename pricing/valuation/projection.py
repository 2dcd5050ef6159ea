"""A portfolio's future payments, projected once and then valued, netted or laddered."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from pricing.dates.days import Floats, Ints, to_day
from pricing.errors import PricingError
from pricing.history import ALL_KNOWN
from pricing.layout.leg_tables import Window
from pricing.layout.streams import Stream, streams
from pricing.market import Market
from pricing.portfolio import Portfolio
from pricing.valuation import node_risk, risk
from pricing.valuation.flows import Flows, net_flows


@dataclass(frozen=True, eq=False)
class Projection:
    """A portfolio's future payments under one market, ready to be valued, netted or laddered.

    `project` makes one. The methods that take `group` add contracts together: it holds a number for
    each contract, from zero, such as that of its account.
    """

    portfolio: Portfolio
    market: Market
    _projected: risk.Projected

    def present_values(self, discount_index: str | None = None) -> Floats:
        """Each contract's value in its settlement currency.

        Given an index, the contracts discounted in its currency are valued on its self-discounted
        curve instead, with their payments and the FX forwards unchanged.
        """
        values = np.zeros(len(self.portfolio))
        for stream, amounts in self._projected:
            discounting, curves = self.market.discounter(stream.currency, discount_index)
            part = stream.present_values(amounts, partial(discounting.factors, curves))
            np.add.at(values, stream.positions, part)
        return values

    def net_flows(self, group: Any) -> Flows:
        """Return the projected payments, undiscounted and netted by group, currency and date."""
        return net_flows(self._projected, self._checked(group))

    def discount_ladder(self, group: Any, index: str) -> risk.Ladder:
        """The risk of the payments, held fixed, to the self-discounted curve of `index`.

        It is in the index's currency. Contracts discounted in another currency add nothing.
        """
        return risk.discount_ladder(self._projected, self.market, self._checked(group), index)

    def ladder_difference(self, group: Any, index: str) -> risk.Ladder:
        """The full risk to the quotes of `index` if it were the discount index, less that of today.

        It is in the index's currency. Contracts discounted in another currency add nothing.
        """
        return risk.ladder_difference(self._projected, self.market, self._checked(group), index)

    def ladders(self, group: Any) -> dict[tuple[str, str], risk.Ladder]:
        """Full risk by (settlement currency, quoted index), every other quote held.

        A basis point on an FX quote is one ten-thousandth of its level.
        """
        return risk.ladders(self._projected, self.market, self._checked(group))

    def node_risks(self, group: Any) -> dict[tuple[str, str], node_risk.NodeRisk]:
        """Risk to the curves themselves, by (settlement currency, curve), the others held.

        Ladders follow from it, and so does convexity: see `pricing.valuation.large_moves`.
        """
        return node_risk.node_risks(self._projected, self.market, self._checked(group))

    def _checked(self, group: Any) -> Ints:
        numbers = np.asarray(group, dtype=np.int64)
        if numbers.shape != (len(self.portfolio),) or (numbers < 0).any():
            raise ValueError("Give each contract one group number, zero or more.")
        return numbers


def project(portfolio: Portfolio, market: Market) -> Projection:
    """Project every payment that the portfolio makes after the market's date.

    Rates that have fixed come from the market's fixings, and the rest from its curves. It raises
    `PricingError` if a fixing or a quote that is needed is missing, or a contract has no finite
    value.
    """
    future = streams(portfolio, market.history, Window(after=market.history.today))
    return Projection(portfolio, market, _with_amounts(future, portfolio, market))


def payments_between(portfolio: Portfolio, market: Market, after: date, through: date) -> Flows:
    """Return the coupons and fees paid later than `after`, up to and including `through`.

    Each flow's group is its contract's position in the portfolio. The amounts come from fixings
    alone, whatever the market's date, so a missing fixing is a `PricingError`.
    """
    history = replace(market.history, today=ALL_KNOWN)
    due = streams(portfolio, history, Window(to_day(after), to_day(through)))
    return net_flows(_with_amounts(due, portfolio, market), np.arange(len(portfolio)))


def _with_amounts(due: Iterable[Stream], portfolio: Portfolio, market: Market) -> risk.Projected:
    """Work out each stream's amounts, and refuse any that would pass on a NaN as money."""
    projected = []
    for stream in list(due):  # Every fixing is asked for before any curve is.
        with np.errstate(all="ignore"):
            amounts = stream.amounts(market)
        parts = (stream.notional, stream.own_rates, amounts.base, amounts.slope)
        if not all(part is None or np.isfinite(part).all() for part in parts):
            product = portfolio.products[portfolio.product[stream.positions[0]]]
            raise PricingError(
                f"A contract on {product.index or product.currency} has no finite value. "
                "Check its notional, rate, spread and fees."
            )
        projected.append((stream, amounts))
    return projected
