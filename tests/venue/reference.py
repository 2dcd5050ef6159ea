"""A naive matcher, written from the manual with lists and fractions, to check the real one."""

from dataclasses import dataclass
from fractions import Fraction
from math import floor

CENT = Fraction(1, 100)


def nearest(value, unit):
    return floor(value / unit + Fraction(1, 2)) * unit


@dataclass
class Entry:
    id: int
    party: int
    buys: bool
    price: Fraction | None
    left: Fraction
    minimum: Fraction = 0
    in_terms: bool = False
    immediate: bool = False
    expires_at: object = None
    account: int | None = None

    def dollars(self, price):
        return max(CENT, nearest(self.left / price, CENT)) if self.in_terms else self.left


class NaiveBook:
    """Keeps orders in arrival order and searches all of them for every fill."""

    def __init__(self, terms_unit, limits=None):
        self.terms_unit, self.limits = Fraction(terms_unit), limits
        self.entries, self.trades = [], []

    def room(self, one, other, trades):
        if self.limits is None:
            return float("inf")
        limit = min(self.limits.get((one, other), 0), self.limits.get((other, one), 0))
        return limit - sum(t["base"] for t in trades if t["parties"] == {one, other})

    def side(self, buys, now):
        live = [e for e in self.entries if e.left and (e.expires_at is None or now < e.expires_at)]
        same = [e for e in live if e.buys == buys]
        return sorted(same, key=lambda e: (-e.price if buys else e.price, e.id))

    def cancel(self, order_id, now):
        found = [e for buys in (True, False) for e in self.side(buys, now) if e.id == order_id]
        self.entries = [e for e in self.entries if e.id != order_id]
        return bool(found)

    def trade(self, taker, maker, so_far):
        price = maker.price
        if taker.price is not None and (taker.price - price) * (1 if taker.buys else -1) < 0:
            return None
        if maker.party == taker.party or (taker.account and taker.account == maker.account):
            return None
        room = self.room(taker.party, maker.party, self.trades + so_far)
        base = min(taker.dollars(price), maker.dollars(price), room)
        if base <= 0:
            return None
        exact = [e.left for e in (taker, maker) if e.in_terms and e.dollars(price) == base]
        terms = min(exact, default=nearest(base * price, self.terms_unit))
        if (terms if maker.in_terms else base) < min(maker.minimum, maker.left):
            return None
        return {"maker": maker, "parties": {taker.party, maker.party}, "base": base, "terms": terms}

    def submit(self, taker, now):
        """The trades, as (maker, price, base amount, terms amount)."""
        quantity, trades = taker.left, []
        for maker in self.side(not taker.buys, now):
            if taker.left and (trade := self.trade(taker, maker, trades)):
                trades.append(trade)
                taker.left -= trade["terms" if taker.in_terms else "base"]
        if quantity - taker.left < min(taker.minimum, quantity):
            taker.left, trades = quantity, []
        for trade in trades:
            trade["maker"].left -= trade["terms" if trade["maker"].in_terms else "base"]
        self.trades += trades
        if taker.price is not None and not taker.immediate:
            self.entries.append(taker)
        return [(t["maker"].id, t["maker"].price, t["base"], t["terms"]) for t in trades]


def entry(order):
    """The reference's own copy of a `matching.Order`."""
    price = None if order.price is None else Fraction(order.price)
    exact = Fraction(order.remaining), Fraction(order.min_fill)
    return Entry(*order[:3], price, *exact, *order[6:])
