"""Draws a script: short stories, each about accounts of its own, laid over the same days.

A story's accounts hold one deal and its successors, so the ledger can be read deal by deal. The
other side goes to dealers, who hold many. Every contract has ended by the last close.
"""

import random
from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import count, cycle, islice

from tests.year.amounts import payment_dates
from tests.year.calendars import Calendars, days_from, plus
from tests.year.conventions import INDICES, PAID_IN
from tests.year.deals import Account, Day, Deal, Holiday, Move, RateChange, Script, Trade

OPENING_DAY = date(2026, 12, 21)
MEMBERS = ("ALDER", "BIRCH", "CEDAR", "ELMWOOD")
CLOSES_TO_SETTLE = 3  # Kept free at the end, for what a holiday or a late fixing holds up.
CLOSES_PER_ROUND = 12  # Each kind of story is told once in about this many closes.
DAYS_TO_RUN = (30, 30, 30, 100, 365)  # The most that a deal has left as it is cleared.
USUAL = Calendars()

SOFR, ESTR, SONIA = Deal("USD-SOFR"), Deal("EUR-ESTR"), Deal("GBP-SONIA")
EURIBOR, FRA, NDF = Deal("EUR-EURIBOR-3M"), Deal("EUR-EURIBOR-3M", "fra"), Deal("USD-BRL")
WEEKLY = {"fixed_frequency": "1W", "float_frequency": "1W"}
MONTHLY = {"fixed_frequency": "3M", "float_frequency": "1M"}
PRODUCTS = [
    *(Deal(name) for name in INDICES if name != "USD-MXN"),
    replace(SOFR, **WEEKLY),
    replace(SOFR, lookback=5, payment_lag=0, **MONTHLY),
    replace(ESTR, spread_bp=35, **MONTHLY),
    replace(SONIA, **WEEKLY),
    FRA,
    Deal("AUD-BBSW-3M", "fra", fra_discounting="AFMA"),  # Fixed on the very day that it is paid.
    Deal("EUR-EURIBOR-6M", "zero-coupon"),
    replace(EURIBOR, product="basis", other_index="EUR-EURIBOR-6M", spread_bp=60),
    Deal(
        "USD-SOFR", "basis", other_index="USD-FEDFUNDS", spread_bp=-40, calendar="USGS+USNY",
        payment_lag=2, float_frequency="3M", other_frequency="3M",
    ),
]  # fmt: skip


def write_script(seed, closes):
    writer = Writer(random.Random(seed), list(islice(_business_dates(), closes)))
    for product in PRODUCTS:  # So that the house clears every currency from its first day.
        writer.backload(product, OPENING_DAY)
    for first in range(0, closes - CLOSES_PER_ROUND + 1, CLOSES_PER_ROUND):
        writer.tell_a_round(writer.dates[first : first + CLOSES_PER_ROUND])
    return writer.finish()


def _business_dates():
    """The days on which any of the house's currencies can be paid."""
    for day in (OPENING_DAY + timedelta(n) for n in count()):
        if any(USUAL[centre].is_open(day) for centre in PAID_IN.values()):
            yield day


class Writer:
    def __init__(self, draw, dates):
        self.draw, self.dates = draw, dates
        self.days = {day: Day(day) for day in dates}
        self.last_payment = dates[-1 - CLOSES_TO_SETTLE]
        self.accounts = {f"{m}-S": Account(f"{m}-S", m, "suspense") for m in MEMBERS}
        self.dealt = defaultdict(list)  # Each dealer's deals, by its number.
        self.declared = set()
        self.trade_ids = (f"T{number:04}" for number in count(1))
        self.products = cycle(draw.sample(PRODUCTS, len(PRODUCTS)))

    def tell_a_round(self, dates):
        latest = self.last_payment - timedelta(8)
        starts = [day for day in dates if day <= latest]
        stories = self.backload, self.new_trade, self.netting, self.allocation, self.transfer
        for story in stories * 3:
            story(next(self.products), self.draw.choice(starts))
        for shape in (1, 2, 4), (5, -3, -2), (3, -1, 2):
            product = self.draw.choice([p for p in PRODUCTS if p.blends])
            self.blending(product, self.draw.choice(starts), shape)
        self.late_holidays([day for day in dates[3:] if day < self.last_payment])

    def finish(self):
        for day in self.days.values():
            if day.date.weekday() == 4:
                day.compression = "blending"
        dollar = USUAL["USGS+USNY"]
        valuation = dollar.adjust(self.dates[len(self.dates) // 10])
        dates = valuation, dollar.advance(valuation, 1)
        change = RateChange("TO-SOFR", "USD-FEDFUNDS", "USD-SOFR", *dates)
        return Script(MEMBERS, self.accounts, list(self.days.values()), change)

    # The stories.

    def backload(self, product, day):
        self._trade(day, self._running_off(product, day), self._client(), has_fee=None)

    def new_trade(self, product, day):
        """Dealt today from spot. If it would outlast the script, it is undone and netted away."""
        deal = self._from_spot(product, day)
        trade = self._trade(day, deal, self._client(), has_fee=True)
        if payment_dates(deal, USUAL)[-1] > self.last_payment:
            sides = {"fixed_payer": trade.fixed_receiver, "fixed_receiver": trade.fixed_payer}
            undone = self.days[self.last_payment]
            mirror = replace(trade, trade_id=next(self.trade_ids), **sides)
            undone.trades.append(replace(mirror, fee_amount=None, fee_date=None))
            undone.compression = "netting"

    def netting(self, product, day):
        deal, client = self._running_off(product, day), self._client()
        rate = self._rate(deal)
        for size in 7, -3, self.draw.choice([-4, 2]):
            self._trade(day, deal, client, size=size, rate=rate)
        netted = self.days[self._eventful_day(deal, day)]
        netted.compression = netted.compression or "netting"

    def blending(self, product, day, sizes):
        deal, client = self._running_off(product, day), self._client()
        rate = self._rate(deal)
        for step, size in enumerate(sizes):
            self._trade(day, deal, client, size=size, rate=rate + step * Decimal("0.0013"))
        self.days[self._eventful_day(deal, day)].compression = "blending"

    def allocation(self, product, day):
        deal, member = self._running_off(product, day), self.draw.choice(MEMBERS)
        suspense = f"{member}-S"
        trade = self._trade(day, deal, suspense, has_fee=True)
        parts = tuple((self._client(member), trade.notional * pct / 100) for pct in (47, 33, 20))
        move = Move(trade.trade_id, suspense, parts)
        self.days[self._eventful_day(deal, day)].allocations.append(move)

    def transfer(self, product, day):
        deal = self._running_off(product, day)
        self._transfer(day, deal, self._eventful_day(deal, day))

    def late_holidays(self, dates):
        """Each falls on a payment date, or within a payment lag, of deals made to meet it."""
        backwards = {"business_day_rule": "PRECEDING"}
        euros = [EURIBOR, replace(EURIBOR, **backwards), FRA, replace(FRA, **backwards), ESTR]
        dollars = [SOFR, Deal("USD-FEDFUNDS"), NDF, Deal("KRW-CD-3M"), Deal("USD-CPI-U")]
        pounds = [SONIA, replace(SONIA, **backwards), Deal("GBP-RPI")]
        self._holiday("EUTA", dates, euros, notice=1, at_month_end=True)
        self._holiday("EUTA", dates, euros, notice=self.draw.choice([1, 2, 3]))
        self._holiday("USGS+USNY", dates, dollars, notice=1)
        self._holiday("GBLO", dates, pounds, notice=2, at_month_end=True)
        self._holiday("MXMC", dates, [Deal("MXN-TIIE-28D")], notice=self.draw.choice([1, 3]))
        self._holiday("CHZU", dates, [Deal("CHF-SARON", payment_lag=1)], notice=3, called_off=True)

    def _holiday(self, centres, dates, products, notice, at_month_end=False, called_off=False):
        """Declare a day closed, `notice` closes ahead. If it is called off, that is on its eve."""
        calendar = USUAL[centres]
        free = [d for d in dates if calendar.is_open(d) and (centres, d) not in self.declared]
        month_ends = [d for d in free if calendar.advance(d, 1).month != d.month]
        day = self.draw.choice(month_ends if at_month_end and month_ends else free)
        self.declared.add((centres, day))
        before = self.dates[: self.dates.index(day)]
        eve_of_notice = before[max(-notice - 1, -len(before))]
        for centre in centres.split("+"):
            self.days[before[-notice]].holidays.append(Holiday(centre, day))
            if called_off:
                self.days[before[-1]].holidays.append(Holiday(centre, day, called_off=True))
        for product in products:
            registered = self.draw.choice(before[-notice - 4 : -notice] or before[:1])
            days_before = self.draw.randint(0, product.days_to_pay)
            deal = self._ending(product, calendar.advance(day, -days_before))
            deal = replace(deal, trade_date=min(deal.trade_date, registered))
            if not registered < payment_dates(deal, USUAL)[-1] <= self.last_payment:
                continue
            if self.draw.random() < 0.25 and payment_dates(deal, USUAL)[-1] >= day:
                self._transfer(registered, deal, eve_of_notice)
            else:
                self._trade(registered, deal, self._client(), has_fee=None, fee_date=day)

    # Their parts.

    def _transfer(self, day, deal, moved_on):
        client = self._client()
        trade = self._trade(day, deal, client, has_fee=None)
        parts = ((self._client(), trade.notional * self.draw.choice([100, 100, 37]) / 100),)
        self.days[max(day, moved_on)].transfers.append(Move(trade.trade_id, client, parts))

    def _trade(self, day, deal, account, size=None, rate=None, has_fee=False, fee_date=None):
        """Register the deal between the account and a dealer. `has_fee=None` leaves it to luck."""
        size = size or self.draw.choice([-1, 1]) * self.draw.randint(1, 30)
        sides = (self._dealer(deal), account)[:: 1 if size > 0 else -1]
        notional = abs(size) * Decimal(11_000_000)
        trade = Trade(next(self.trade_ids), deal, *sides, notional, rate or self._rate(deal))
        if has_fee or (has_fee is None and self.draw.random() < 0.4):
            last = min(self.last_payment, payment_dates(deal, USUAL)[-1])
            fee = self.draw.choice([-100, 100]) * Decimal(self.draw.randint(50, 5000))
            due = fee_date or self.draw.choice(days_from(day, last + timedelta(1))[:20])
            trade = replace(trade, fee_amount=fee, fee_date=due)
        self.days[day].trades.append(trade)
        return trade

    def _rate(self, deal):
        """Well away from the market, so that no payment is small enough to go unnoticed."""
        if deal.family == "basis":
            return Decimal(0)
        away = self.draw.choice([-1, 1]) * self.draw.uniform(0.7, 1.5)
        level = deal.standard.level
        rate = level * (1 + away / 30) if deal.family == "ndf" else (level + away) / 100
        return Decimal(f"{rate:.5f}")

    def _running_off(self, product, day):
        """A deal whose last payment is still to come, and comes before the script ends."""
        ends = days_from(day, self.last_payment + timedelta(1))[: self.draw.choice(DAYS_TO_RUN)]
        while True:
            end = self.draw.choice(ends)
            deal = self._ending(product, end)
            if day + timedelta(3) < payment_dates(deal, USUAL)[-1] <= self.last_payment:
                return replace(deal, trade_date=min(deal.trade_date, day))

    def _ending(self, product, end):
        """A deal whose last period ends on the day, or a FRA that starts on it."""
        calendar = USUAL[product.calendar or product.standard.calendar]
        if product.family == "fra":
            start, end = end, plus(end, product.standard.tenor)
        elif product.family == "ndf":
            end = calendar.adjust(end)
            start = USUAL[product.standard.centre].advance(end, -2)
        else:
            start = plus(end, self.draw.choice(_lives(product)), -1)
        dealt = calendar.advance(start, -2)
        return replace(product, trade_date=dealt, effective_date=start, maturity_date=end)

    def _from_spot(self, product, day):
        spot = USUAL[product.calendar or product.standard.calendar].advance(day, 2)
        if product.family in {"fra", "ndf"}:
            return replace(self._running_off(product, day), trade_date=day)
        end = plus(spot, self.draw.choice(_lives(product)))
        return replace(product, trade_date=day, effective_date=spot, maturity_date=end)

    def _eventful_day(self, deal, first):
        """A day while the deal is live: for choice, one on which it pays, or the eve of one."""
        due = payment_dates(deal, USUAL)
        live = [day for day in self.dates if first <= day < due[-1] - timedelta(2)] or [first]
        near = [day for day in live if day in due or day + timedelta(1) in due]
        eve = [day for day in self.dates if first <= day < due[-1]][-1:]
        return self.draw.choice(near or live + eve * len(live))

    def _client(self, member=None):
        member = member or self.draw.choice(MEMBERS)
        return self._open(f"{member}-C{len(self.accounts)}", member, "individual")

    def _dealer(self, deal):
        """The first with no deal like this one, so that compression never joins two stories."""
        number = next(n for n in count() if not any(_are_alike(deal, d) for d in self.dealt[n]))
        self.dealt[number].append(deal)
        member = MEMBERS[number % len(MEMBERS)]
        return self._open(f"{member}-H{number}", member, "proprietary")

    def _open(self, code, member, kind):
        self.accounts[code] = Account(code, member, kind)
        return code


def _lives(product):
    if product.family in {"inflation", "zero-coupon"}:
        return "1Y", "2Y"
    if product.standard.fixed_frequency == "28D":
        return "84D", "364D"
    if product.fixed_frequency == "1W":
        return "4W", "13W"
    return "6M", "1Y", "17M", "2Y"  # The third starts with a stub.


def _are_alike(deal, other):
    return deal.index == other.index and abs((deal.maturity_date - other.maturity_date).days) < 10
