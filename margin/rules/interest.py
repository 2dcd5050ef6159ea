"""Interest on cash collateral: simple, night by night, and rounded once a month."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from dateutil.relativedelta import relativedelta

from clearing.rules.money import round_money

Change = tuple[int, date, Decimal]  # An account's key, a business date, and the cash that moved.


def month_ends(first: date, before: date) -> Iterator[date]:
    """Yield the last day of each month from that of `first`, while it is earlier than `before`."""
    end = first + relativedelta(day=31)
    while end < before:
        yield end
        end += relativedelta(months=1, day=31)


def nights_of(month_end: date) -> list[date]:
    """Return every day of the month. Each earns for the night that follows it."""
    return [month_end - timedelta(days) for days in reversed(range(month_end.day))]


def nights_held(changes: Iterable[Change], nights: Iterable[date]) -> list[date]:
    """Return those of the nights on which the house held any of this cash."""
    moved = list(changes)
    return [night for night in nights if sum(cash for _, day, cash in moved if day <= night)]


def interest(
    changes: Iterable[Change], nightly_rates: Mapping[date, Fraction], currency: str
) -> dict[int, Decimal]:
    """Return each account's interest, by its key, on the cash that it held at each day's end.

    A nightly rate is the year's rate divided by the days in the index's year.
    """
    earned: dict[int, Fraction] = defaultdict(Fraction)
    growth_from: dict[date, Fraction] = {}
    for account, day, cash in changes:
        if day not in growth_from:
            later = (rate for night, rate in nightly_rates.items() if night >= day)
            growth_from[day] = sum(later, Fraction(0))
        earned[account] += Fraction(cash) * growth_from[day]
    return {account: round_money(amount, currency) for account, amount in earned.items()}
