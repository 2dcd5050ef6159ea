"""One contract's payments, each with its period, its fixings and its discount factor."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from pricing.contract_dates import Period, periods
from pricing.dates.days import Floats, Ints, to_date, to_day
from pricing.history import ALL_KNOWN, History
from pricing.indices import Index
from pricing.layout.leg_tables import Window
from pricing.market import Market
from pricing.portfolio import Portfolio
from pricing.terms.product import Product
from pricing.terms.rates import FixedRate, FloatingRate
from pricing.valuation.instalments import FEE_LEG, Instalments, NoForecast


class UsedFixing(NamedTuple):
    """A published fixing. It is a fraction, unless it `is_level`: a price or an exchange rate."""

    name: str
    date: date
    value: Decimal
    is_level: bool


@dataclass(frozen=True)
class Working:
    """One payment on one leg, or a fee, in the settlement currency. Positive is received.

    `leg` and `period_end` name it, as in `Instalments`.
    """

    leg: int
    period_end: date
    payment_date: date
    amount: float
    # None for a payment on or before the market's date, which is no longer in the value.
    discount_factor: float | None
    # Whether any of it comes from a curve, and the published fixings that the rest comes from.
    is_projected: bool
    fixings: tuple[UsedFixing, ...]
    start_date: date | None = None
    end_date: date | None = None
    year_fraction: float | None = None
    notional: float | None = None
    # The simple rate that gives the amount, spread and compounding included, where there is one.
    rate: float | None = None


def workings(
    contract: Portfolio, market: Market, after: date, through: date | None = None
) -> list[Working]:
    """Return what a portfolio of one contract pays later than `after`, by leg and then by date.

    `through` is the last payment date wanted. It raises `PricingError` if the market lacks a quote
    or a fixing that the payments need.
    """
    product = contract.products[contract.product[0]]
    window = Window(to_day(after), to_day(through) if through else ALL_KNOWN)
    due = Instalments(contract, market.conventions, window)
    every, is_future = np.ones(len(due), bool), due.payment > market.history.today
    amounts = due.amounts(every, market.history, market)
    is_projected = np.isnan(due.amounts(every, market.history, NoForecast()))
    factors = np.full(len(due), np.nan)
    if is_future.any():
        discounting, curves = market.discounter(product.settlement_currency)
        factors[is_future] = discounting.factors(curves, due.payment[is_future])
    paid_for, found = _periods_paid(contract, product, market), []
    for row in np.lexsort((due.payment, due.leg, due.leg == FEE_LEG)).tolist():
        leg, paid_on, amount = int(due.leg[row]), to_date(due.payment[row]), float(amounts[row])
        found.append(
            Working(
                leg,
                to_date(due.period_end[row]),
                paid_on,
                amount,
                float(factors[row]) if is_future[row] else None,
                bool(is_projected[row]),
                _fixings_used(due, row, market.history),
                *_accrual(product, float(contract.notional[0]), paid_for[leg, paid_on], amount),
            )
        )
    return found


def _periods_paid(
    contract: Portfolio, product: Product, market: Market
) -> dict[tuple[int, date], list[Period]]:
    paid: dict[tuple[int, date], list[Period]] = defaultdict(list)
    if product.legs:
        dates = contract.effective[0].item(), contract.maturity[0].item()
        for period in periods(product, *dates, market.conventions):
            paid[period.leg, period.payment_date].append(period)
    return paid


def _accrual(
    product: Product, notional: float, paid_for: list[Period], amount: float
) -> tuple[date | None, date | None, float | None, float | None, float | None]:
    if not paid_for:
        return None, None, None, None, None
    first, leg = paid_for[0], product.legs[paid_for[0].leg - 1]
    years = sum(period.year_fraction for period in paid_for)
    weight = notional * sum(p.year_fraction * float(p.notional_factor) for p in paid_for)
    is_interest = isinstance(leg.rate, FixedRate | FloatingRate) and not (
        product.non_deliverable or product.fra_discounting
    )
    rate = amount / (weight if leg.receives else -weight) if is_interest and weight else None
    size = abs(notional) * float(first.notional_factor)
    return first.start_date, paid_for[-1].end_date, years, size, rate


@dataclass(frozen=True)
class _Watched(History):
    """A history that notes each fixing that it gives out."""

    given: set[UsedFixing] = field(default_factory=set)

    def known(self, index: Index, days: Ints) -> Floats:
        values = super().known(index, days)
        is_known = ~np.isnan(values)
        self.given.update(
            UsedFixing(index.name, to_date(day), Decimal(repr(value)), index.fixings_are_levels)
            for day, value in zip(days[is_known].tolist(), values[is_known].tolist(), strict=True)
        )
        return values


def _fixings_used(due: Instalments, row: int, history: History) -> tuple[UsedFixing, ...]:
    """Asking the formula itself means that no product's rule for its fixings is written twice."""
    watched = _Watched(**vars(history))
    due.amounts(np.arange(len(due)) == row, watched, NoForecast())
    return tuple(sorted(watched.given))
