"""The baseline and the tests' oracle: one QuantLib swap for each contract.

It takes only quotes and fixings from a `Market`. Conventions, curves and schedules are QuantLib's
own. To be fair to it, curves are built once and overnight legs use telescopic value dates.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any

import numpy as np
import QuantLib
from numpy.typing import NDArray

from pricing import Market, Portfolio, standard_product

ACT_360 = QuantLib.Actual360()
BOND_BASIS = QuantLib.Thirty360(QuantLib.Thirty360.BondBasis)
MODIFIED = QuantLib.ModifiedFollowing
NEW_YORK = QuantLib.UnitedStates(QuantLib.UnitedStates.FederalReserve)
SOFR_DAYS = QuantLib.UnitedStates(QuantLib.UnitedStates.SOFR)
LONDON = QuantLib.UnitedKingdom(QuantLib.UnitedKingdom.Settlement)
BOTH_CITIES = QuantLib.JointCalendar(NEW_YORK, LONDON)
TARGET = QuantLib.TARGET()
YEAR = QuantLib.Period("1Y")


@dataclass(frozen=True)
class Convention:
    calendar: Any
    fixing_calendar: Any
    payment_lag: int = 0
    # None for an overnight index.
    tenor: Any = None
    fixed_tenor: Any = None


CONVENTIONS = {
    "USD-FEDFUNDS": Convention(NEW_YORK, NEW_YORK, 2),
    "USD-SOFR": Convention(SOFR_DAYS, SOFR_DAYS, 2),
    "EUR-EONIA": Convention(TARGET, TARGET, 1),
    "EUR-ESTR": Convention(TARGET, TARGET, 1),
    "USD-LIBOR-3M": Convention(
        BOTH_CITIES, LONDON, 0, QuantLib.Period("3M"), QuantLib.Period("6M")
    ),
    "USD-LIBOR-6M": Convention(
        BOTH_CITIES, LONDON, 0, QuantLib.Period("6M"), QuantLib.Period("6M")
    ),
    "EUR-EURIBOR-3M": Convention(TARGET, TARGET, 0, QuantLib.Period("3M"), YEAR),
    "EUR-EURIBOR-6M": Convention(TARGET, TARGET, 0, QuantLib.Period("6M"), YEAR),
}


def to_quantlib(day: date) -> Any:
    return QuantLib.Date(day.day, day.month, day.year)


class QuantLibMarket:
    """Get one from `quantlib_market`."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self.curve = cache(self._curve)
        self.index = cache(self._index)
        self.engine = cache(lambda name: QuantLib.DiscountingSwapEngine(self.discount_curve(name)))

    def discount_curve(self, name: str) -> Any:
        return self.curve(self.market.discounting[name[:3]])

    def values(self, portfolio: Portfolio) -> NDArray[np.float64]:
        """Standard swaps and OIS on the indices in `CONVENTIONS`, with any spread."""
        terms = {}
        for number in np.unique(portfolio.product).tolist():
            product = portfolio.products[number]
            if product != standard_product(self.market.conventions, product.index, product.spread):
                raise ValueError(f"Not a standard swap: {product.describe()}")
            terms[number] = (product.index, float(product.spread))
        dates, amounts = (
            (portfolio.effective, portfolio.maturity),
            (portfolio.notional, portfolio.rate),
        )
        columns = (column.tolist() for column in (portfolio.product, *dates, *amounts))
        contracts = zip(*columns, strict=True)
        return np.array([self.value(*terms[number], *rest) for number, *rest in contracts])

    def value(
        self,
        name: str,
        spread: float,
        effective: date,
        maturity: date,
        notional: float,
        rate: float,
    ) -> float:
        terms, index = CONVENTIONS[name], self.index(name)
        ends, rules = (to_quantlib(effective), to_quantlib(maturity)), (MODIFIED, MODIFIED)

        def schedule(tenor: Any) -> Any:
            backward = QuantLib.DateGeneration.Backward
            return QuantLib.Schedule(*ends, tenor, terms.calendar, *rules, backward, False)

        side = (QuantLib.Swap.Receiver, notional)
        if terms.tenor is None:
            paid = (terms.payment_lag, MODIFIED, terms.calendar)
            fixed = (schedule(YEAR), rate, ACT_360)
            swap = QuantLib.OvernightIndexedSwap(*side, *fixed, index, spread, *paid, True)
        else:
            fixed = (schedule(terms.fixed_tenor), rate, BOND_BASIS)
            floating = (schedule(terms.tenor), index, spread, ACT_360)
            swap = QuantLib.VanillaSwap(*side, *fixed, *floating, MODIFIED, True)
        swap.setPricingEngine(self.engine(name))
        return swap.NPV()

    def _index(self, name: str) -> Any:
        return self._bare_index(name).clone(self.curve(name))

    def _bare_index(self, name: str) -> Any:
        terms, today = CONVENTIONS[name], self.market.date
        currency = getattr(QuantLib, f"{name[:3]}Currency")()
        if terms.tenor is None:
            index = QuantLib.OvernightIndex(name, 0, currency, terms.calendar, ACT_360)
        else:
            calendars = (terms.fixing_calendar, terms.fixing_calendar, terms.calendar)
            rules = (MODIFIED, True, ACT_360)
            index = QuantLib.CustomIborIndex(name, terms.tenor, 2, currency, *calendars, *rules)
        for day, rate in self.market.fixings.get(name, {}).items():
            known = day < today or (day == today and terms.tenor is not None)
            if known and index.isValidFixingDate(to_quantlib(day)):
                index.addFixing(to_quantlib(day), rate)
        return index

    def _curve(self, name: str, self_discounted: bool = False) -> Any:
        under = QuantLib.YieldTermStructureHandle()
        if not self_discounted and self.market.discounting[name[:3]] != name:
            under = self.discount_curve(name)
        index, quotes = self._bare_index(name), self.market.quotes[name].items()
        helpers = [_helper(name, index, QuantLib.Period(t), rate, under) for t, rate in quotes]
        curve = QuantLib.PiecewiseLogLinearDiscount(
            to_quantlib(self.market.date),
            helpers,
            QuantLib.Actual365Fixed(),
            QuantLib.IterativeBootstrap(1e-15),
        )
        curve.enableExtrapolation()
        curve.recalculate()
        curve.freeze()
        return QuantLib.YieldTermStructureHandle(curve)


def _helper(name: str, index: Any, tenor: Any, rate: float, under: Any) -> Any:
    terms = CONVENTIONS[name]
    if terms.tenor is None:
        paid = (terms.payment_lag, MODIFIED, QuantLib.Annual, terms.calendar)
        return QuantLib.OISRateHelper(2, tenor, rate, index, under, True, *paid, endOfMonth=False)
    if tenor == terms.tenor:
        return QuantLib.DepositRateHelper(rate, index)
    fixed = (terms.calendar, terms.fixed_tenor.frequency(), MODIFIED, BOND_BASIS)
    from_spot = (QuantLib.QuoteHandle(), QuantLib.Period("0D"), under, 2)
    pillar = (QuantLib.Pillar.LastRelevantDate, QuantLib.Date())
    return QuantLib.SwapRateHelper(rate, tenor, *fixed, index, *from_spot, *pillar, False, True)


@contextmanager
def quantlib_market(market: Market) -> Iterator[QuantLibMarket]:
    """Sets QuantLib's process-wide date and fixings, and clears them after. Not for threads."""
    settings = QuantLib.Settings.instance()
    settings.evaluationDate = to_quantlib(market.date)
    try:
        yield QuantLibMarket(market)
    finally:
        QuantLib.IndexManager.instance().clearHistories()
        settings.resetEvaluationDate()


def quantlib_values(portfolio: Portfolio, market: Market) -> NDArray[np.float64]:
    """Each contract's value, fees aside."""
    with quantlib_market(market) as quantlib:
        return quantlib.values(portfolio)
