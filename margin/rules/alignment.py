"""Price alignment: overnight interest on the variation margin that an account holds."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np

from clearing.rules.money import round_money, round_rate
from pricing import Curve, DayCount, Index, Rule
from pricing.dates.days import to_date, to_day
from pricing.history import History

ZERO = Decimal(0)


@dataclass(frozen=True)
class Accrual:
    """The interest on one unit of a currency from one close to the next."""

    index: str
    day_basis: int
    # The sum over the nights of their published fixings.
    fixed: Decimal
    # The nights whose fixing a holiday holds back: how many, its date, and the rate used for it.
    awaited_nights: int = 0
    awaited_fixing: date | None = None
    awaited_rate: Decimal = ZERO
    # What the FX forwards add, where the currency is discounted through them.
    carry: Decimal = ZERO

    @property
    def interest(self) -> Fraction:
        """Rate x days / day basis, and the carry."""
        rate_days = self.fixed + self.awaited_rate * self.awaited_nights
        return Fraction(rate_days) / self.day_basis + Fraction(self.carry)

    def at(self, rate: float) -> "Accrual":
        """The same, with this rate for the nights whose fixing is awaited."""
        return replace(self, awaited_rate=round_rate(rate))


def accrual(index: Index, history: History, since: date) -> Accrual:
    """Night by night up to today. A holiday takes the fixing before it."""
    calendar = history.conventions.calendar(index.publication_calendar)
    nights = np.arange(to_day(since), history.today)
    fixed_on = calendar.adjust_days(nights, Rule.PRECEDING)
    if index.day_count == DayCount.BUS_252:
        fixed_on = fixed_on[fixed_on == nights]
    rates = history.known(index, fixed_on)
    awaited = fixed_on[np.isnan(rates)]
    return Accrual(
        index=index.name,
        day_basis=index.day_basis,
        fixed=sum(map(round_rate, rates[~np.isnan(rates)].tolist()), ZERO),
        awaited_nights=len(awaited),
        awaited_fixing=to_date(awaited[0]) if len(awaited) else None,
    )


def forward_carry(forwards: Curve, since: date, through: date) -> Decimal:
    """How much more a currency earns than the one it is quoted against, by its FX forwards."""
    start, end = forwards.discount([since, through])
    return Decimal(f"{end / start - 1:.16f}")


def price_alignment(last_value: Decimal, accrued: Accrual, currency: str) -> Decimal:
    """An account that has been paid its contracts' value pays interest on it."""
    return round_money(-Fraction(last_value) * accrued.interest, currency)
