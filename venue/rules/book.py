"""An order book in memory. The same orders, cancellations and times always give the same book."""

from bisect import bisect_left, insort
from collections import OrderedDict
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from heapq import heappop, heappush

from clearing.rules.money import CENT
from venue.rules.matching import BookEntry, Credit, Match, match


class _Side:
    """Orders of one direction: a queue for each price, and the prices in rising order."""

    def __init__(self, buys: bool) -> None:
        self.buys = buys
        self.prices: list[Decimal] = []
        self.queues: dict[Decimal, OrderedDict[int, BookEntry]] = {}

    def __iter__(self) -> Iterator[BookEntry]:
        for price in reversed(self.prices) if self.buys else self.prices:
            yield from self.queues[price].values()

    def reaches(self, limit: Decimal | None) -> bool:
        """Whether the best price here is within an opposite order's limit."""
        if not self.prices or limit is None:
            return bool(self.prices)
        return self.prices[-1] >= limit if self.buys else self.prices[0] <= limit

    def put(self, order: BookEntry, price: Decimal) -> None:
        """Join the back of the queue, or update an order where it stands."""
        queue = self.queues.get(price)
        if queue is None:
            queue = self.queues[price] = OrderedDict()
            insort(self.prices, price)
        queue[order.id] = order

    def remove(self, order_id: int, price: Decimal) -> None:
        queue = self.queues[price]
        del queue[order_id]
        if not queue:
            del self.queues[price]
            del self.prices[bisect_left(self.prices, price)]


class Book:
    """The resting orders of one instrument, either cleared or uncleared."""

    def __init__(self, terms_unit: Decimal = CENT) -> None:
        self._terms_unit = terms_unit
        self._sides = {True: _Side(buys=True), False: _Side(buys=False)}
        self._places: dict[int, tuple[_Side, Decimal]] = {}
        self._expiries: list[tuple[datetime, int]] = []

    def __len__(self) -> int:
        return len(self._places)

    def resting(self, buys: bool) -> list[BookEntry]:
        """The bids or the offers, first in line first."""
        return list(self._sides[buys])

    def submit(self, order: BookEntry, now: datetime, credit: Credit | None = None) -> Match:
        """Trade what can be traded at `now`, and rest what is left if the order allows it."""
        self.expire(now)
        opposite = self._sides[not order.buys]
        if opposite.reaches(order.price):
            result = match(order, opposite, credit, self._terms_unit)
        else:
            result = Match([], order.remaining)
        for fill in result.fills:
            if fill.maker_remaining:
                opposite.put(fill.maker._replace(remaining=fill.maker_remaining), fill.price)
            else:
                self.cancel(fill.maker.id)
        if result.remaining and order.may_rest:
            self.rest(order._replace(remaining=result.remaining) if result.fills else order)
        return result

    def rest(self, order: BookEntry) -> None:
        """Queue an order without matching it."""
        assert order.price is not None, "A market order never rests"
        side = self._sides[order.buys]
        side.put(order, order.price)
        self._places[order.id] = side, order.price
        if order.expires_at is not None:
            heappush(self._expiries, (order.expires_at, order.id))

    def cancel(self, order_id: int) -> bool:
        """Take an order out. False if it was no longer resting."""
        place = self._places.pop(order_id, None)
        if place is not None:
            place[0].remove(order_id, place[1])
        return place is not None

    def expire(self, now: datetime) -> None:
        """An order is gone at the very instant of its expiry."""
        while self._expiries and self._expiries[0][0] <= now:
            self.cancel(heappop(self._expiries)[1])
