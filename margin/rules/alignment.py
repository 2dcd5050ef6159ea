"""Price alignment: overnight interest on the variation margin that an account holds.

Price alignment = -(last margined value) x rate x days / day basis, at the overnight rate at which
that value is discounted. On the index's holiday the last rate is not yet published, so it is
projected, and the first close that has the fixing pays the difference. So does the first close
after a fixing is corrected.

Example: an account's value was 3,600,000 on Friday. Monday is the index's holiday, and Friday's
rate is projected at 4%, so Monday's close charges 3,600,000 x 4% x 3 / 360 = 1,200. The rate is
then published as 4.1%, and Tuesday's close charges a further 30.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np

from clearing.rules.money import round_money, round_rate
from margin.rules.holdings import Holding
from pricing import Conventions, Curve, DayCount, Index, Market, Rule, discount_currency
from pricing.coupons.overnight import forward_rates
from pricing.dates.days import Ints, to_date, to_day, to_days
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
        """Return a copy with this rate for the nights whose fixing is awaited."""
        return replace(self, awaited_rate=round_rate(rate))


@dataclass(frozen=True)
class Correction:
    """The rate that has been charged for an earlier close, and the rate that the fixings give."""

    rate_id: int | None  # The key of the rate charged. Release 0.1.0 stored none.
    currency: str
    charged: Accrual
    actual: Accrual
    # By account, the values on which that close charged interest.
    values: Mapping[int, Decimal]


@dataclass(frozen=True)
class Alignment:
    """The rates of a close's price alignment."""

    # By currency, since the last close.
    accruals: Mapping[str, Accrual]
    corrections: tuple[Correction, ...]

    def amounts(self, last_values: Mapping[Holding, Decimal]) -> dict[Holding, Decimal]:
        """Return what each account receives, given the values that the last close margined.

        With its corrections, an account has had just what the fixings would give, to the cent.
        """
        amounts: dict[Holding, Decimal] = defaultdict(Decimal)
        for (account, currency), value in last_values.items():
            amounts[account, currency] += price_alignment(value, self.accruals[currency], currency)
        for correction in self.corrections:
            currency, actual = correction.currency, correction.actual
            for account, value in correction.values.items():
                due = price_alignment(value, actual, currency)
                paid = price_alignment(value, correction.charged, currency)
                if due != paid:
                    amounts[account, currency] += due - paid
        return amounts


def currency_accrual(
    currency: str,
    market: Market,
    since: date,
    forecast: Callable[[], Market],
    last_market: Callable[[], Market],
) -> Accrual:
    """Return the interest on a currency from the close of `since` to the market's date.

    The rate is that of the index which discounts the currency on the market's date. `forecast` is
    called only if a fixing must be projected. `last_market` gives the market of `since`, and is
    called only for a currency that is discounted through FX forwards, which adds their carry.
    """
    conventions, discounted_in = market.conventions, discount_currency(currency)
    index = conventions.index(market.discounting[discounted_in])
    accrued = accrual(index, market.history, since)
    if accrued.awaited_fixing:
        [projected] = forward_rates(index, to_days([accrued.awaited_fixing]), conventions)(
            forecast()
        )
        accrued = accrued.at(float(projected))
    if discounted_in != currency:
        # The last close's forwards, since it is the value struck on them that has grown.
        forwards = last_market().curve(conventions.fx_index(discounted_in, currency).name)
        accrued = replace(accrued, carry=forward_carry(forwards, since, market.date))
    return accrued


def accrual(index: Index, history: History, since: date) -> Accrual:
    """Add up an overnight index's fixings, night by night, from `since` to the history's today.

    A holiday takes the fixing before it. Nights whose fixing is not yet published are counted as
    awaited. It raises `PricingError` if a published fixing has not been loaded.
    """
    fixed_on = fixing_days(index, history.conventions, since, to_date(history.today))
    rates = history.known(index, fixed_on)
    awaited = fixed_on[np.isnan(rates)]
    return Accrual(
        index=index.name,
        day_basis=index.day_basis,
        fixed=sum(map(round_rate, rates[~np.isnan(rates)].tolist()), ZERO),
        awaited_nights=len(awaited),
        awaited_fixing=to_date(awaited[0]) if len(awaited) else None,
    )


def fixing_days(index: Index, conventions: Conventions, since: date, through: date) -> Ints:
    """Return the day of the fixing for each night that earns interest between two closes."""
    nights = np.arange(to_day(since), to_day(through))
    fixed_on = conventions.calendar(index.publication_calendar).adjust_days(nights, Rule.PRECEDING)
    return fixed_on[fixed_on == nights] if index.day_count == DayCount.BUS_252 else fixed_on


def restated(accrued: Accrual, fixed_on: Ints, history: History) -> Accrual:
    """Return an earlier close's accrual on the history's fixings, given its `fixing_days`.

    The history must have every one of those fixings, even one that the close awaited.
    """
    rates = history.known(history.conventions.index(accrued.index), fixed_on)
    was_awaited = fixed_on == (to_day(accrued.awaited_fixing) if accrued.awaited_fixing else -1)
    accrued = replace(accrued, fixed=sum(map(round_rate, rates[~was_awaited].tolist()), ZERO))
    return accrued.at(float(rates[was_awaited][0])) if was_awaited.any() else accrued


def forward_carry(forwards: Curve, since: date, through: date) -> Decimal:
    """Return how much more a currency earns than the one it is quoted against, by its forwards."""
    start, end = forwards.discount([since, through])
    return Decimal(f"{end / start - 1:.16f}")


def price_alignment(last_value: Decimal, accrued: Accrual, currency: str) -> Decimal:
    """Return the rounded interest that an account receives on its last margined value.

    An account that has been paid its contracts' value pays the interest, so the signs are opposite.
    """
    return round_money(-Fraction(last_value) * accrued.interest, currency)
