"""What a contract's terms say about its dates, with no market needed."""

from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

import numpy as np

from pricing.checks import check_dates
from pricing.conventions import Conventions
from pricing.coupons.term import fixing_days
from pricing.dates.day_counts import DayCount
from pricing.dates.days import Dates, to_date, to_dates, to_day, to_days
from pricing.dates.tenor import TERM
from pricing.errors import PricingError
from pricing.layout.batches import batches
from pricing.layout.leg_tables import Window, leg_tables
from pricing.portfolio import Portfolio
from pricing.schedules.outline import Outline
from pricing.schedules.periods import dated_periods, own_rows
from pricing.schedules.step_schedules import values_in_force
from pricing.terms.legs import Leg
from pricing.terms.product import Product
from pricing.terms.rates import FixedRate, FxForward, TermRate


@dataclass(frozen=True)
class Period:
    """One calculation period of one leg, with its adjusted dates. `periods` lists them.

    Legs are numbered from 1, in the order of `Product.legs`.
    """

    leg: int
    start_date: date
    end_date: date
    payment_date: date
    # Term rates and NDFs only.
    fixing_date: date | None
    year_fraction: float
    # Times the contract's notional.
    notional_factor: Decimal
    # Irregular, or the one period of a leg that has no frequency.
    is_stub: bool = field(default=False, compare=False)


def periods(
    product: Product, effective: date, maturity: date, conventions: Conventions
) -> list[Period]:
    """List one contract's calculation periods, leg by leg, from its unadjusted dates.

    It needs no market. It raises `PricingError` for a contract that `check_dates` would refuse.
    """
    start, end, one = np.array([to_day(effective)]), np.array([to_day(maturity)]), np.ones(1)
    only = np.array([0])
    contract = Portfolio([product], only, to_dates(start), to_dates(end), one, one)
    for reason in check_dates(contract, conventions).values():
        raise PricingError(reason)
    result = []
    for number, leg in enumerate(product.legs, start=1):
        outline = Outline([leg.schedule], only, start, end, conventions)
        table = dated_periods(outline, own_rows(outline), leg.day_count, product.currency)
        fixings = table.start if isinstance(leg.rate, FxForward) else None
        if isinstance(leg.rate, TermRate):
            fixings = fixing_days(leg.rate, table, conventions)
        factors, _ = values_in_force(
            leg.notional_factor, [leg.notional_steps], only[table.contract], table
        )
        agreed = (leg.notional_factor, *(step.value for step in leg.notional_steps))
        exact = {float(factor): factor for factor in agreed}
        result += [
            Period(
                leg=number,
                start_date=to_date(table.start[row]),
                end_date=to_date(table.end[row]),
                payment_date=to_date(table.payment[row]),
                fixing_date=None if fixings is None else to_date(fixings[row]),
                year_fraction=float(table.year_fraction[row]),
                notional_factor=exact[factor],
                is_stub=bool(table.is_initial_stub[row] or table.is_final_stub[row]),
            )
            for row, factor in enumerate(factors)
        ]
    return result


def last_payment_dates(portfolio: Portfolio, conventions: Conventions) -> Dates:
    """Return the date of each contract's last coupon or fee.

    A contract with no legs lasts until its maturity date, or its last fee if that is later.
    """
    last = to_days(portfolio.maturity).copy()
    for batch in batches(portfolio):
        tables = leg_tables(batch, conventions, Window())
        if days := [table.periods.payment[table.last_rows()] for table in tables]:
            last[batch.positions] = np.max(days, axis=0)
    np.maximum.at(last, portfolio.fees.position, to_days(portfolio.fees.date))
    return to_dates(last)


def fix_future_value(
    product: Product, effective: date, maturity: date, rate: Decimal, conventions: Conventions
) -> Product:
    """Return a BRL swap's product with its fixed amount agreed, as its confirmation would.

    The amount is `rate` compounded over the business days that the calendar has now, so a holiday
    announced later shortens only the floating leg. Other products come back equal. A rate of -100%
    or less is a `PricingError`.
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
