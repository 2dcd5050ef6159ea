"""Describes a product in the repositories' code lists."""

from collections.abc import Iterable
from decimal import Decimal
from itertools import pairwise

import pricing
from clearing.rules.money import as_percent, round_rate
from pricing import Conventions, DayCount, FixedRate, FloatingRate, Product, Tenor
from reporting.rules.trade_reports.families import FOREIGN_EXCHANGE, classify
from reporting.rules.trade_reports.records import (
    Instrument,
    Leg,
    NotionalSchedule,
    Period,
    ProductKey,
)

AT_TERM = Period("EXPI", "1")
DAILY = Period("DAIL", "1")
MONTHLY = Period("MNTH", "1")
UNITS = {"D": "DAIL", "W": "WEEK", "M": "MNTH", "Y": "YEAR", "T": "EXPI"}
# Appendix C of the CFTC specification. ISO 20022 uses the same codes.
DAY_COUNTS = {
    DayCount.THIRTY_360: "A001",
    DayCount.THIRTY_U_360: "A001",
    DayCount.ACT_360: "A004",
    DayCount.ACT_365_FIXED: "A005",
    DayCount.ACT_ACT_ICMA: "A006",
    DayCount.THIRTY_E_360_ISDA: "A007",
    DayCount.ACT_ACT_ISDA: "A008",
    DayCount.THIRTY_E_360: "A011",
    DayCount.BUS_252: "A018",
    DayCount.ONE: "A020",
}


def describe(product: Product, conventions: Conventions) -> Instrument:
    """Describe a product as repositories see it, or refuse if its family is not classified.

    The leg that a positive notional receives comes first.
    """
    kind, key = classify(product.family), product_key(product)
    paid_in = product.settlement_currency
    if kind.asset_class == FOREIGN_EXCHANGE:
        quoted = conventions.index(product.index).currency
        return Instrument(kind, paid_in, (Leg(product.currency), Leg(quoted)), key)
    if not product.legs:  # It is only a payment. A swap needs two legs, so both pay nothing.
        day_count = DAY_COUNTS[DayCount.ACT_360]
        idle = Leg(product.currency, day_count=day_count, payment=AT_TERM, own_rate="0")
        return Instrument(kind, paid_in, (idle, idle), key)
    ordered = sorted(product.legs, key=lambda leg: not leg.receives)
    legs = tuple(_leg(leg, product, conventions) for leg in ordered)
    return Instrument(kind, paid_in, legs, key, ordered[0].receives)


def product_key(product: Product) -> ProductKey:
    """Return the features of a product that decide which UPI it has."""
    first, second = index_pair(leg.index for leg in product.legs)
    return ProductKey(str(product.family), product.currency, first, second, _schedule(product))


def index_pair(names: Iterable[str]) -> tuple[str, str]:
    """Return a product key's two indices: sorted by name, and empty where there are fewer."""
    first, second, *_ = [*sorted(filter(None, names)), "", ""]
    return first, second


def plain(number: Decimal) -> str:
    """Write a number with no exponent and no trailing zeros."""
    return f"{number.normalize() + 0:f}"


def percent(fraction: Decimal | str) -> str:
    """Write a fraction in percent, as `plain` would: 0.025 is 2.5."""
    return plain(as_percent(Decimal(fraction)))


def _leg(leg: pricing.Leg, product: Product, conventions: Conventions) -> Leg:
    rate, schedule = leg.rate, leg.schedule
    # With no fixed rate the spread is the price, and is given even when it is nothing.
    priced = isinstance(rate, FloatingRate) and (rate.spread or product.family.is_priced_by_spread)
    return Leg(
        currency=product.currency,
        index=leg.index,
        day_count=DAY_COUNTS.get(leg.day_count, "NARR"),
        payment=_period(schedule.payment_frequency or schedule.frequency),
        reset=_reset(leg),
        tenor=_tenor(conventions.index(leg.index)) if leg.index else Period(),
        spread=_rate(getattr(rate, "spread", Decimal(0))) if priced else "",
        own_rate=_own_rate(leg),
        notional_factor=leg.notional_factor,
        notional_steps=tuple((step.date, step.value) for step in leg.notional_steps),
    )


def _own_rate(leg: pricing.Leg) -> str | None:
    if not isinstance(leg.rate, FixedRate):
        return ""
    return None if leg.rate.rate is None else _rate(leg.rate.rate)


def _rate(value: Decimal) -> str:
    return plain(round_rate(value))


def _reset(leg: pricing.Leg) -> Period:
    if isinstance(leg.rate, pricing.OvernightRate):
        return DAILY
    every = getattr(leg.rate, "reset_frequency", None) or leg.schedule.frequency
    return _period(every) if leg.index else Period()


def _tenor(index: pricing.Index) -> Period:
    if index.kind is pricing.IndexKind.INFLATION:
        return MONTHLY
    return _period(Tenor.parse(index.tenor)) if index.tenor else DAILY


def _period(tenor: Tenor) -> Period:
    return Period(UNITS[tenor.unit], str(tenor.count))


def _schedule(product: Product) -> str:
    changes = [
        after - before
        for leg in product.legs
        for before, after in pairwise([leg.notional_factor, *(s.value for s in leg.notional_steps)])
    ]
    rises, falls = any(change > 0 for change in changes), any(change < 0 for change in changes)
    if rises and falls:
        return NotionalSchedule.CUSTOM.value
    if rises:
        return NotionalSchedule.ACCRETING.value
    if falls:
        return NotionalSchedule.AMORTISING.value
    return NotionalSchedule.CONSTANT.value
