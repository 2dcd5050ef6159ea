"""What the rulebook says that everyone is owed, from QuantLib and none of Novate's code."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache

import QuantLib as ql

from tests.defaults.story.history import day_after, day_before, fixings, quotes

CALENDAR = ql.UnitedStates(ql.UnitedStates.SOFR)
PAYMENT_LAG = 2


@dataclass(frozen=True)
class Swap:
    """A SOFR swap, from the side of the account that receives fixed."""

    trade_id: str
    trade_date: date
    fixed_receiver: str
    fixed_payer: str
    notional: int
    fixed_rate_pct: str
    effective_date: date
    maturity_date: date


@cache
def _worth(swap, day):
    """The swap's value, and the amount and the value of what it pays on the next business day."""
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = ql.Date.from_date(day)
        curve = _curve(day)
        index = ql.OvernightIndex(
            "Story",
            0,
            ql.USDCurrency(),
            CALENDAR,
            ql.Actual360(),
            ql.YieldTermStructureHandle(curve),
        )
        index.clearFixings()
        for fixed_on, rate in fixings().items():
            if fixed_on < day:
                index.addFixing(ql.Date.from_date(fixed_on), float(rate) / 100)
        flows = list(_flows(swap, index, day))
        values = [
            (paid, amount * curve.discount(ql.Date.from_date(paid))) for paid, amount in flows
        ]
    due = day_after(day)
    return (
        sum(value for _, value in values),
        sum(amount for paid, amount in flows if paid <= due),
        sum(value for paid, value in values if paid <= due),
    )


def _curve(day):
    index = ql.OvernightIndex("Quoted", 0, ql.USDCurrency(), CALENDAR, ql.Actual360())
    helpers = [
        ql.OISRateHelper(
            2, ql.Period(tenor), float(rate) / 100, index, paymentLag=PAYMENT_LAG, endOfMonth=False
        )
        for tenor, rate in quotes()[day].items()
    ]
    curve = ql.PiecewiseLogLinearDiscount(
        ql.Date.from_date(day), helpers, ql.Actual365Fixed(), ql.IterativeBootstrap(1e-15)
    )
    curve.enableExtrapolation()
    return curve


def _flows(swap, index, day):
    schedule = ql.MakeSchedule(
        *map(ql.Date.from_date, (swap.effective_date, swap.maturity_date)),
        ql.Period("1Y"),
        calendar=CALENDAR,
        convention=ql.ModifiedFollowing,
        backwards=True,
    )
    rate = float(swap.fixed_rate_pct) / 100
    legs = ql.OvernightIndexedSwap(
        ql.Swap.Receiver, swap.notional, schedule, rate, ql.Actual360(), index, 0.0, PAYMENT_LAG
    )
    for sign, leg in ((1, legs.fixedLeg()), (-1, legs.overnightLeg())):
        for flow in leg:
            if flow.date().to_date() > day:
                yield flow.date().to_date(), sign * flow.amount()


@dataclass
class Book:
    """Who holds each side of each swap, and what each close gives each account."""

    holders: dict = field(default_factory=dict)  # By swap and sign.
    margined: Counter = field(default_factory=Counter)  # What each account has been paid for.
    last_close: Counter = field(default_factory=Counter)  # The same, as the last close left it.
    today: Counter = field(default_factory=Counter)
    posted: dict = field(default_factory=dict)  # By day and account.
    opened: Counter = field(default_factory=Counter)  # Contracts, by day.
    ended: Counter = field(default_factory=Counter)

    def register(self, day, swap):
        self.holders |= {(swap, 1): swap.fixed_receiver, (swap, -1): swap.fixed_payer}
        self.opened[day] += 2

    def port(self, day, old, new):
        """The client goes on as if it had always been in the new account."""
        self._move(day, [old], new)
        for amounts in (self.margined, self.last_close):
            amounts[new] += amounts.pop(old)

    def sell(self, day, accounts, winner, price):
        """The lot passes at its value that day. `losses` shares its price among the sellers."""
        for account in accounts:
            value = self._total(day, account)[0]
            self.margined[account] -= value
            self.margined[winner] += value
        self._move(day, accounts, winner)
        self.today[winner] -= price

    def close(self, day):
        last = day_before(day)
        interest = float(fixings()[last]) / 100 * (day - last).days / 360
        for account in {*self.holders.values(), *self.margined}:
            value, coupons, left_out = self._total(day, account)
            variation = value - left_out - self.margined[account]
            self.today[account] += variation + coupons - self.last_close[account] * interest
            self.margined[account] = value - left_out
        self.posted[day], self.today, self.last_close = self.today, Counter(), self.margined.copy()

    def gains(self, accounts, first, last):
        """What the closes from one day to another gave these accounts."""
        days = [amounts for day, amounts in self.posted.items() if first <= day <= last]
        return sum(amounts[account] for amounts in days for account in accounts)

    def _total(self, day, account):
        held = [side for side, holder in self.holders.items() if holder == account]
        return [sum(sign * _worth(swap, day)[n] for swap, sign in held) for n in range(3)]

    def _move(self, day, accounts, to):
        moved = {side: to for side, holder in self.holders.items() if holder in accounts}
        self.holders |= moved
        self.opened[day] += len(moved)
        self.ended[day] += len(moved)


def share(total, weights):
    """Split an amount pro rata, to the cent, by largest remainder."""
    whole = Fraction(sum(weights.values()))
    exact = {name: Fraction(total) * 100 * Fraction(w) / whole for name, w in weights.items()}
    cents = {name: int(part) for name, part in exact.items()}
    odd = int(total * 100) - sum(cents.values())
    for name in sorted(exact, key=lambda name: cents[name] - exact[name])[:odd]:
        cents[name] += 1
    return {name: Decimal(count) / 100 for name, count in cents.items()}


def beyond_collateral(own, clients):
    """Each argument is collateral less loss. A client's surplus helps nobody else."""
    return max(-own - sum(min(left, 0) for left in clients), 0)


def waterfall(loss, layers):
    """Take a loss through layers, each a name and what its members have in it."""
    charges = {}
    for layer, available in layers:
        if used := min(loss, sum(available.values())):
            charges |= {(layer, m): part for m, part in share(used, available).items() if part}
            loss -= used
    return charges | ({("uncovered", ""): loss} if loss else {})
