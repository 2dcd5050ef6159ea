"""The few standard swaps that flatten a ladder, and what counts as a hedge."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np

from clearing.rules.money import round_rate, round_to
from clearing.rules.tickets import Ticket, portfolio_of
from pricing import IndexKind, Ladder, Market, PricingError, Tenor, project, standard_swap

HEDGE_TENORS = ("2Y", "5Y", "10Y", "30Y")
NOTIONAL_UNIT = Decimal(100_000)
# A swap is not worth dealing if its risk is below this part of the largest one's.
LEAST_SHARE = 0.02

# The change in value for a rise of a basis point, by settlement currency, index and tenor.
Deltas = Mapping[tuple[str, str, str], float]


@dataclass(frozen=True)
class Hedge:
    """A standard swap from spot, at its quote. A positive notional receives fixed."""

    currency: str
    index: str
    tenor: str
    notional: Decimal
    fixed_rate: Decimal
    delta: float


def deltas_of(ladders: Mapping[tuple[str, str], Ladder], group: int) -> Deltas:
    """Return one group's row of each ladder, leaving out what is under half a cent."""
    return {
        (currency, index, tenor): delta
        for (currency, index), ladder in ladders.items()
        if group < len(ladder.delta)
        for tenor, delta in zip(ladder.tenors, ladder.delta[group].tolist(), strict=True)
        if abs(delta) >= 0.005
    }


def propose_hedges(deltas: Deltas, market: Market) -> list[Hedge]:
    """Return the swaps that offset a ladder, at most one for each index and hedge tenor.

    Each tenor's risk is split between the two nearest hedge tenors that are quoted, by days. Risk
    to an exchange rate is left as it is.
    """
    curves = sorted({(currency, index) for currency, index, _ in deltas})
    hedges = [hedge for curve in curves for hedge in _hedges_on(*curve, deltas, market)]
    largest = {
        currency: max(abs(each.delta) for each in hedges if each.currency == currency)
        for currency in {each.currency for each in hedges}
    }
    return [each for each in hedges if abs(each.delta) >= LEAST_SHARE * largest[each.currency]]


def swap_ticket(market: Market, index: str, tenor: str, fixed_rate: Decimal) -> Ticket:
    """Return today's standard swap from spot, with a notional of 1 and no id or accounts yet."""
    spot = market.spot_date(index)
    maturity = Tenor.parse(tenor).after(spot)
    product = standard_swap(market.conventions, index, spot, maturity)
    return Ticket("", market.date, "", "", product, spot, maturity, Decimal(1), fixed_rate)


def lowers_risk(held: Deltas, added: Deltas) -> bool:
    """Say whether trades hedge a ladder in each of their currencies.

    They do if they shrink its net, or the sum of its tenors without their signs.
    """
    for currency in {key[0] for key in added}:
        keys = [key for key in {*held, *added} if key[0] == currency]
        before = np.array([held.get(key, 0.0) for key in keys])
        after = before + [added.get(key, 0.0) for key in keys]
        if abs(after.sum()) >= abs(before.sum()) and abs(after).sum() >= abs(before).sum():
            return False
    return bool(added)


def _hedges_on(currency: str, index: str, deltas: Deltas, market: Market) -> Iterator[Hedge]:
    quotes = market.quotes.get(index, {})
    tenors = [tenor for tenor in HEDGE_TENORS if tenor in quotes]
    if not tenors or market.conventions.index(index).kind is IndexKind.FX:
        return
    rates = [round_rate(quotes[tenor]) for tenor in tenors]
    try:
        swaps = [swap_ticket(market, index, *terms) for terms in zip(tenors, rates, strict=True)]
        ladder = project(portfolio_of(swaps), market).ladders(np.arange(len(swaps)))
    except PricingError:  # The index has ceased, so no new swap can be dealt on it.
        return
    if (currency, index) not in ladder:
        return
    risk = [
        (market.quote_maturity(index, tenor), delta)
        for (*curve, tenor), delta in deltas.items()
        if curve == [currency, index]
    ]
    bucketed = _bucketed(risk, [swap.maturity_date for swap in swaps])
    for_one = ladder[currency, index].delta.sum(axis=1).tolist()
    for tenor, rate, delta, unit in zip(tenors, rates, bucketed, for_one, strict=True):
        if notional := round_to(-delta / unit, NOTIONAL_UNIT):
            yield Hedge(currency, index, tenor, notional, rate, float(notional) * unit)


def _bucketed(risk: Sequence[tuple[date, float]], buckets: Sequence[date]) -> list[float]:
    days, deltas = [day.toordinal() for day, _ in risk], [delta for _, delta in risk]
    ends = [bucket.toordinal() for bucket in buckets]
    return [float(np.interp(days, ends, weights) @ deltas) for weights in np.eye(len(buckets))]
