"""What contracts are worth, how much they pay, and how far they are from par.

Unlike `project`, this never fails as a whole: it says which contracts cannot be valued, and why.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial

import numpy as np

from pricing.arrays import span_totals
from pricing.conventions import Conventions
from pricing.coupons.amounts import Amounts
from pricing.curves import Curves
from pricing.dates.days import DAYS, Floats, Ints, to_day, to_days
from pricing.errors import PricingError
from pricing.history import ALL_KNOWN, History
from pricing.indices import Index
from pricing.layout.batches import Batch, batches
from pricing.layout.leg_tables import Window, leg_tables
from pricing.layout.streams import Discount, Stream, leg_stream
from pricing.market import Market
from pricing.portfolio import Portfolio
from pricing.terms.product import Product
from pricing.terms.rates import FloatingRate
from pricing.valuation.instalments import NoForecast

# Contracts' periods are summed in one running total, so a period that paid more than this many
# times its notional would cost every other contract its cents. It counts as infinite.
LARGEST_MULTIPLE = 1e6
MOST_SPLITS = 60
BUMP = 1e-6
# Where a rate compounds, one step towards par is close enough only this near to it.
NEAR_PAR = 0.005
MOST_STEPS = 60


@dataclass(frozen=True, eq=False)
class Appraisal:
    """Figures for each contract of a portfolio, by position, in its settlement currency."""

    # The present value, or NaN if the contract has none.
    value: Floats
    # What its legs and fees have still to pay, undiscounted and with nothing netted. It may be
    # infinite. For a contract that the market cannot value, every index is taken to be flat.
    payments: Floats
    # The change in value for each unit of its price, which is its rate or else a floating spread.
    annuity: Floats
    # Its price less the one at which it would be worth nothing, or NaN if that is not known.
    off_par: Floats
    # Why the market cannot value a contract.
    gaps: dict[int, str] = field(default_factory=dict)


def appraise(portfolio: Portfolio, market: Market) -> Appraisal:
    """Appraise each contract on a market that may lack quotes and fixings, or have none at all.

    The contracts must have passed `check_dates`.
    """
    appraisal = _first_appraisal(portfolio, market)
    compounds = np.array([_rate_compounds(product) for product in portfolio.products], dtype=bool)
    far = np.flatnonzero(compounds[portfolio.product] & (np.abs(appraisal.off_par) > NEAR_PAR))
    if len(far):
        par = _par_rates(portfolio.take(far), appraisal.off_par[far], market)
        appraisal.off_par[far] = portfolio.rate[far] - par
    return appraisal


def priced_leg(product: Product) -> int | None:
    """Return the number, from zero, of the leg whose rate or spread is the product's price.

    That is the leg that takes the contract's rate, or else a floating one. A leg with steps comes
    last, since its own rate applies only until the first of them.
    """
    ranked = [
        (bool(leg.rate_steps), not leg.takes_contract_rate, number)
        for number, leg in enumerate(product.legs)
        if leg.takes_contract_rate or isinstance(leg.rate, FloatingRate)
    ]
    return min(ranked)[-1] if ranked else None


def is_priced_by_rate(product: Product) -> bool:
    """Return whether the product's price is the rate on the contract, and not a spread."""
    number = priced_leg(product)
    return number is not None and product.legs[number].takes_contract_rate


def _rate_compounds(product: Product) -> bool:
    return is_priced_by_rate(product) and not all(
        product.is_linear(leg) for leg in product.legs if leg.takes_contract_rate
    )


def _par_rates(portfolio: Portfolio, off_par: Floats, market: Market) -> Floats:
    """Newton's method, for all the contracts at once."""
    rates = portfolio.rate
    for _ in range(MOST_STEPS):
        rates = np.clip(rates - np.clip(np.nan_to_num(off_par), -0.05, 0.05), -0.99, 1.0)
        off_par = _first_appraisal(replace(portfolio, rate=rates), market).off_par
        if not (np.abs(off_par) > 1e-9).any():
            break
    return rates


@np.errstate(all="ignore")
def _first_appraisal(portfolio: Portfolio, market: Market) -> Appraisal:
    """Take each value to be a straight line in the contract's price."""
    figures = np.full((3, len(portfolio)), np.nan)
    gaps: dict[int, str] = {}
    window = Window(after=to_day(market.date))
    waiting = [(batch, np.arange(len(portfolio))) for batch in batches(portfolio)]
    splits = 0
    while waiting:
        batch, places = waiting.pop()
        at = places[batch.positions]
        part = partial(_leg_figures, batch, portfolio.notional[at], window)
        currency = batch.product.settlement_currency
        try:
            discounting, curves = market.discounter(currency)
            discount = partial(discounting.factors, curves)
            discount(np.array([window.after]))
            figures[:, at] = part(market.history, market, discount)
        except PricingError as error:
            unquoted = _missing_curve(batch.product, market)
            if not unquoted and len(batch.effective) > 1 and splits < MOST_SPLITS:
                splits += 1
                waiting += _halves(portfolio, batch, at)
                continue
            doubt = "" if unquoted or len(batch.effective) == 1 else "This or one like it: "
            gaps |= dict.fromkeys(at.tolist(), doubt + (unquoted or str(error)))
            figures[1, at] = part(_flat_history(market.conventions), NoForecast(), None)[1]
    value, payments, annuity = figures
    _add_fees(portfolio, market, value, payments)
    value[~np.isfinite(payments)] = np.nan
    return Appraisal(value, payments, annuity, np.where(annuity, value / annuity, np.nan), gaps)


def _halves(portfolio: Portfolio, batch: Batch, at: Ints) -> list[tuple[Batch, Ints]]:
    """Split a batch by effective date, since only contracts that have started need fixings."""
    is_later = np.zeros(len(batch.effective), dtype=bool)
    is_later[np.argsort(batch.effective, kind="stable")[len(is_later) // 2 :]] = True
    halves = at[~is_later[batch.schedule]], at[is_later[batch.schedule]]
    return [(each, half) for half in halves for each in batches(portfolio.take(half))]


def _missing_curve(product: Product, market: Market) -> str:
    """Say why there is no curve for an index that is still published, or to discount on."""
    try:
        for name in product.indices:
            if not market.conventions.index(name).has_ceased(market.date):
                market.curve(name)
        market.discount(product.settlement_currency, market.date)
    except PricingError as error:
        return str(error)
    return ""


def _leg_figures(
    batch: Batch,
    notional: Floats,
    window: Window,
    history: History,
    curves: Curves,
    discount: Discount | None,
) -> Floats:
    """Return rows of values, payments and annuities. With no `discount`, only payments count."""
    value, payments, annuity = figures = np.zeros((3, len(notional)))
    priced = priced_leg(batch.product)
    for table in leg_tables(batch, history.conventions, window):
        stream = leg_stream(batch.product, table, batch.positions, notional, history)
        amounts, is_infinite = _finite_amounts(stream, curves)
        payments += np.where(is_infinite, np.inf, _gross(stream, amounts))
        if discount is None:
            continue
        worth = stream.present_values(amounts, discount)
        value += worth
        if priced is not None and table.leg is batch.product.legs[priced]:
            bumped = replace(stream, own_rates=stream.own_rates + BUMP)
            if amounts.slope is None:
                moved = bumped.present_values(_finite_amounts(bumped, curves)[0], discount) - worth
                annuity += moved / BUMP
            else:
                annuity += stream.present_values(Amounts(amounts.slope, None), discount)
    return figures


def _each_part(amounts: Amounts, change: Callable[[Floats], Floats]) -> Amounts:
    base, slope = amounts.base, amounts.slope
    return Amounts(None if base is None else change(base), None if slope is None else change(slope))


def _finite_amounts(stream: Stream, curves: Curves) -> tuple[Amounts, np.ndarray]:
    """Return the amounts with zero in place of any infinite one, and the contracts that had one."""
    amounts = stream.amounts(curves)
    is_wild = np.zeros(len(stream.payment), dtype=bool)
    for part in (amounts.base, amounts.slope):
        if part is not None:
            is_wild |= ~(np.abs(part) < LARGEST_MULTIPLE)
    if not is_wild.any():
        return amounts, np.zeros(len(stream.positions), dtype=bool)
    tamed = _each_part(amounts, lambda part: np.where(is_wild, 0.0, part))
    return tamed, span_totals(stream.spans, is_wild.astype(float), stream.schedule) > 0


def _gross(stream: Stream, amounts: Amounts) -> Floats:
    unsigned = replace(stream, own_rates=np.abs(stream.own_rates))
    return np.abs(unsigned.totals(_each_part(amounts, np.abs)))


def _add_fees(portfolio: Portfolio, market: Market, value: Floats, payments: Floats) -> None:
    fees = portfolio.fees
    if not len(fees):
        return
    due = to_days(fees.date) > to_day(market.date)
    np.add.at(payments, fees.position[due], np.abs(fees.amount[due]))
    due &= ~np.isnan(value[fees.position])
    currencies = np.array([product.settlement_currency for product in portfolio.products])
    paid_in = currencies[portfolio.product[fees.position]]
    for currency in set(paid_in[due].tolist()):
        rows = due & (paid_in == currency)
        worth = fees.amount[rows] * market.discount(currency, fees.date[rows])
        np.add.at(value, fees.position[rows], worth)


class _FlatHistory(History):
    """A history in which every rate fixes at zero for ever, and every level at one."""

    def _table(self, index: Index) -> Floats:
        return np.broadcast_to(float(index.fixings_are_levels), DAYS)


@lru_cache(maxsize=4)
def _flat_history(conventions: Conventions) -> History:
    return _FlatHistory(ALL_KNOWN, conventions, {}, ())
