"""When a deal pays and how much, from QuantLib's schedules and decimal arithmetic."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from itertools import pairwise
from math import prod

import QuantLib as ql

from tests.year.calendars import as_ql, plus, roll_dates
from tests.year.conventions import INDICES
from tests.year.market import release_date

FX_FIXING_DAYS = 2


@dataclass(frozen=True)
class Period:
    leg: str  # fixed, floating, other (a basis swap's second), or single (a FRA or an NDF).
    start: date
    end: date
    payment_date: date


@cache
def periods(deal, calendars):
    """A deal's periods, each under a key that no holiday changes: its leg and its number."""
    standard = deal.standard
    calendar = calendars[deal.calendar or standard.calendar]
    # An NDF's agreed value date only ever moves on, even into the next month.
    rule = "FOLLOWING" if deal.family == "ndf" else deal.business_day_rule or standard.rule
    found = {}
    for leg, frequency in _frequencies(deal).items():
        rolls = roll_dates(deal.effective_date, deal.maturity_date, frequency)
        adjusted = [calendar.adjust(day, rule) for day in rolls]
        for number, (start, end) in enumerate(pairwise(adjusted)):
            paid = start if deal.family == "fra" else calendar.advance(end, deal.days_to_pay)
            found[leg, number] = Period(leg, start, end, paid)
    return found


def payment_dates(deal, calendars):
    return sorted({period.payment_date for period in periods(deal, calendars).values()})


def _frequencies(deal):
    if deal.family in {"fra", "ndf"}:
        return {"single": "1T"}
    standard = deal.standard
    is_short = deal.maturity_date <= plus(deal.effective_date, standard.pays_once_up_to or "0D")
    if is_short or deal.family in {"zero-coupon", "inflation"}:
        return {"fixed": "1T", "floating": "1T"}
    floating = deal.float_frequency or standard.tenor or standard.fixed_frequency
    if deal.family == "basis":
        other = deal.other_frequency or INDICES[deal.other_index].tenor
        return {"floating": floating, "other": other}
    return {"fixed": deal.fixed_frequency or standard.fixed_frequency, "floating": floating}


class Calculation:
    """Works out a deal's amounts, and notes the day on which the last figure used was published."""

    def __init__(self, deal, calendars, market):
        self.deal, self.calendars, self.market = deal, calendars, market
        self.index = deal.standard
        self.fixed_on = date.min

    def amount(self, period, rate):
        """What a notional of one receives for the period, in the currency that is paid."""
        local = self._local_amount(period, rate)
        if not self.index.settles_through:
            return local
        pair = INDICES[self.index.settles_through]
        day = self.calendars[pair.centre].advance(period.payment_date, -FX_FIXING_DAYS)
        return local / self._fixing(pair, day)

    def _local_amount(self, period, rate):
        deal = self.deal
        if deal.family == "ndf":
            day = self.calendars[self.index.centre].adjust(deal.effective_date, "PRECEDING")
            return 1 - rate / self._fixing(self.index, day)
        if deal.family == "fra":
            return self._fra(period, rate)
        if period.leg == "fixed":
            return self._fixed(period, rate)
        if period.leg == "other":
            return -self._interest(INDICES[deal.other_index], period.start, period.end)
        return self._floating(period) * (1 if deal.family == "basis" else -1)

    def _fra(self, period, rate):
        floating = self._interest(self.index, period.start, period.end)
        fixed = rate * _years(self.index, period.start, period.end)
        if self.deal.fra_discounting == "AFMA":
            return 1 / (1 + floating) - 1 / (1 + fixed)
        return (fixed - floating) / (1 + floating)

    def _fixed(self, period, rate):
        deal = self.deal
        if deal.family == "inflation":
            return (1 + rate) ** (deal.maturity_date.year - deal.effective_date.year) - 1
        if self.index.basis == 252:
            days = self.calendars[self.index.centre].open_days(period.start, period.end)
            return (1 + rate) ** (Decimal(len(days)) / 252) - 1
        if deal.family == "zero-coupon":
            parts = self._parts(self.index.fixed_frequency)
            return prod(1 + rate * self._fixed_years(*part) for part in parts) - 1
        return rate * self._fixed_years(period.start, period.end)

    def _fixed_years(self, start, end):
        if self.index.fixed_day_count == "30/360":
            days = ql.Thirty360(ql.Thirty360.BondBasis).dayCount(as_ql(start), as_ql(end))
            return Decimal(days) / 360
        return _years(self.index, start, end)

    def _floating(self, period):
        deal, index = self.deal, self.index
        if deal.family == "inflation":
            return self._prices(deal.maturity_date) / self._prices(deal.effective_date) - 1
        if deal.family == "zero-coupon":
            return prod(1 + self._interest(index, *part) for part in self._parts(index.tenor)) - 1
        spread = Decimal(deal.spread_bp or 0) / 10_000 * _years(index, period.start, period.end)
        return self._interest(index, period.start, period.end) + spread

    def _parts(self, frequency):
        """The periods over which a zero-coupon leg compounds."""
        rolls = roll_dates(self.deal.effective_date, self.deal.maturity_date, frequency)
        calendar = self.calendars[self.index.calendar]
        return pairwise(calendar.adjust(day, self.index.rule) for day in rolls)

    def _interest(self, index, start, end):
        calendar = self.calendars[index.centre]
        if index.kind == "term":
            rate = self._fixing(index, calendar.advance(start, -index.fixing_days)) / 100
            return rate * _years(index, start, end)
        growth = Decimal(1)
        for night, morning in pairwise([*calendar.open_days(start, end), end]):
            rate = self._fixing(index, calendar.advance(night, -(self.deal.lookback or 0))) / 100
            if index.basis == 252:
                growth *= (1 + rate) ** (Decimal(1) / 252)
            else:
                growth *= 1 + rate * _years(index, night, morning)
        return growth - 1

    def _prices(self, day):
        month = plus(day.replace(day=1), "1M", -self.index.lag_months)
        level = self._fixing(self.index, month)
        if not self.index.interpolated or day.day == 1:
            return level
        part = Decimal(day.day - 1) / monthrange(day.year, day.month)[1]
        return level + part * (self._fixing(self.index, plus(month, "1M")) - level)

    def _fixing(self, index, day):
        self.fixed_on = max(self.fixed_on, release_date(index, day, self.calendars))
        return self.market.fixing(index.name, day)


def _years(index, start, end):
    return Decimal((end - start).days) / index.basis
