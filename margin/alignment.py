"""Price alignment: overnight interest on the variation margin that an account holds."""

from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from backoffice.errors import Refusal
from clearing.money import round_money, round_rate
from pricing import Calendar, DayCount, Index, Rule


def accrual(
    index: Index, calendar: Calendar, fixings: Mapping[date, float], since: date, through: date
) -> Fraction:
    """Rate x days / day basis, night by night. A holiday takes the fixing before it."""
    total = Fraction()
    for night in (since + timedelta(days) for days in range((through - since).days)):
        fixed_on = calendar.adjust(night, Rule.PRECEDING)
        if fixed_on not in fixings:
            raise Refusal(f"The {index.name} fixing for {fixed_on} is missing.")
        if night == fixed_on or index.day_count != DayCount.BUS_252:
            total += Fraction(round_rate(fixings[fixed_on]))
    return total / index.day_basis


def price_alignment(last_value: Decimal, accrued: Fraction, currency: str) -> Decimal:
    """An account that has been paid its contracts' value pays interest on it."""
    return round_money(-Fraction(last_value) * accrued, currency)
