"""What a contract's terms say about its dates, with no market needed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

import numpy as np

from pricing.batches import Batch, Window, batches, date_problems, leg_tables
from pricing.conventions import Conventions
from pricing.coupons.amounts import notional_factors
from pricing.coupons.term import fixing_days
from pricing.dates.day_counts import DayCount
from pricing.dates.days import Dates, Mask, to_date, to_dates, to_day, to_days
from pricing.dates.tenor import TERM
from pricing.errors import PricingError
from pricing.indices import IndexKind
from pricing.portfolio import Portfolio
from pricing.schedules.outline import Outline
from pricing.schedules.periods import dated, own_rows
from pricing.terms.legs import Leg
from pricing.terms.product import Product
from pricing.terms.rates import FixedRate, FxForward, InflationRate, OvernightRate, TermRate

_KINDS = {
    TermRate: IndexKind.TERM,
    OvernightRate: IndexKind.OVERNIGHT,
    InflationRate: IndexKind.INFLATION,
    FxForward: IndexKind.FX,
}


@dataclass(frozen=True)
class Period:
    """One calculation period. Legs are numbered from 1, in document order."""

    leg: int
    start_date: date
    end_date: date
    payment_date: date
    # Term rates and NDFs only.
    fixing_date: date | None
    year_fraction: float
    # Times the contract's notional.
    notional_factor: Decimal


def periods(
    product: Product, effective: date, maturity: date, conventions: Conventions
) -> list[Period]:
    """One contract's schedule, leg by leg. Dates that `check_dates` would refuse are an error."""
    start, end, one = np.array([to_day(effective)]), np.array([to_day(maturity)]), np.ones(1)
    contract = Portfolio([product], np.array([0]), to_dates(start), to_dates(end), one, one)
    for reason in check_dates(contract, conventions).values():
        raise PricingError(reason)
    result = []
    for number, leg in enumerate(product.legs, start=1):
        outline = Outline(leg.schedule, start, end, conventions)
        table = dated(outline, own_rows(outline), leg.day_count, product.currency)
        fixings = table.start if isinstance(leg.rate, FxForward) else None
        if isinstance(leg.rate, TermRate):
            fixings = fixing_days(leg.rate, table, conventions)
        exact = {float(x): x for x in (leg.notional_factor, *(s.value for s in leg.notional_steps))}
        result += [
            Period(
                leg=number,
                start_date=to_date(table.start[row]),
                end_date=to_date(table.end[row]),
                payment_date=to_date(table.payment[row]),
                fixing_date=None if fixings is None else to_date(fixings[row]),
                year_fraction=float(table.fraction[row]),
                notional_factor=exact[factor],
            )
            for row, factor in enumerate(notional_factors(leg, table))
        ]
    return result


def last_payment_dates(portfolio: Portfolio, conventions: Conventions) -> Dates:
    """When each contract pays its last coupon or fee. One with no legs lasts until maturity."""
    last = to_days(portfolio.maturity).copy()
    for batch in batches(portfolio):
        tables = leg_tables(batch, conventions, Window())
        if days := [table.periods.payment[table.last_rows()] for table in tables]:
            last[batch.positions] = np.max(days, axis=0)
    np.maximum.at(last, portfolio.fees.position, to_days(portfolio.fees.date))
    return to_dates(last)


def check_dates(portfolio: Portfolio, conventions: Conventions) -> dict[int, str]:
    """The contracts, by position, whose terms give no schedule or no value, with the reason."""
    reasons: dict[int, str] = {}
    fit = np.ones(len(portfolio), dtype=bool)
    for unfit, reason in date_problems(portfolio):
        reasons |= dict.fromkeys(np.flatnonzero(unfit & fit).tolist(), reason)
        fit &= ~unfit
    position = np.flatnonzero(fit)
    for batch in batches(portfolio.take(fit) if reasons else portfolio):
        try:
            problems = list(_problems(batch, conventions))
        except PricingError as error:
            problems = [(np.ones(len(batch.effective), dtype=bool), str(error))]
        for unfit, reason in problems:
            if unfit.any():
                found = position[batch.positions[unfit[batch.pair]]]
                reasons = dict.fromkeys(found.tolist(), reason) | reasons
    return dict(sorted(reasons.items()))


def fix_future_value(
    product: Product, effective: date, maturity: date, rate: Decimal, conventions: Conventions
) -> Product:
    """Settles a BRL swap's fixed amount on today's calendar, as its confirmation would.

    A holiday announced later then shortens only the floating leg. Other products are unchanged.
    """

    def settled(leg: Leg) -> Leg:
        once = leg.day_count is DayCount.BUS_252 and leg.schedule.frequency == TERM
        if not once or leg.rate != FixedRate():
            return leg
        if rate <= -1:
            raise PricingError("A rate that compounds must be above -100%.")
        (period,) = periods(replace(product, legs=(leg,)), effective, maturity, conventions)
        growth = (1 + rate) ** (Decimal(round(period.year_fraction * 252)) / 252)
        return replace(leg, rate=FixedRate(future_value=growth))

    return replace(product, legs=tuple(map(settled, product.legs)))


def _problems(batch: Batch, conventions: Conventions) -> Iterator[tuple[Mask, str]]:
    product = batch.product
    if product.legs:
        yield batch.maturity == batch.effective, "The maturity date is the effective date."
    if product.discount_currency not in conventions.initial_discounting:
        raise PricingError(f"{product.discount_currency} has no discount index.")
    if product.non_deliverable:
        conventions.calendar(product.non_deliverable.fixing.calendar)
        _check_index(product.non_deliverable.index, IndexKind.FX, product.currency, conventions)
    for leg in product.legs:
        _check_references(leg, product.currency, conventions)
        yield from Outline(leg.schedule, batch.effective, batch.maturity, conventions).problems()


def _check_references(leg: Leg, currency: str, conventions: Conventions) -> None:
    """Raises on an unknown calendar, or an index of the wrong kind or currency."""
    rate = leg.rate
    conventions.calendar(leg.schedule.payment.calendar)
    if isinstance(rate, FxForward):
        currency = conventions.index(rate.index).currency
    if leg.index:
        _check_index(leg.index, _KINDS[type(rate)], currency, conventions)
    if isinstance(rate, TermRate):
        conventions.calendar(rate.reset_adjustment.calendar)
        conventions.calendar(rate.fixing.calendar if rate.fixing else "")
        for stub in filter(None, (rate.initial_stub, rate.final_stub)):
            for name in stub.indices:
                _check_index(name, IndexKind.TERM, currency, conventions)


def _check_index(name: str, kind: IndexKind, currency: str, conventions: Conventions) -> None:
    index = conventions.index(name)
    if (index.name, index.kind, index.currency) != (name, kind, currency):
        raise PricingError(f"{name} is not the name of a {currency} {kind} index.")
