"""An order book in memory. The same orders, cancellations and times always give the same book."""

from bisect import bisect_left, insort
from collections import OrderedDict
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from heapq import heappop, heappush

from clearing.rules.units import CENT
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

    def put(self, entry: BookEntry, price: Decimal) -> None:
        """Join the back of the queue, or update an entry where it stands."""
        queue = self.queues.get(price)
        if queue is None:
            queue = self.queues[price] = OrderedDict()
            insort(self.prices, price)
        queue[entry.id] = entry

    def remove(self, order_id: int, price: Decimal) -> None:
        queue = self.queues[price]
        del queue[order_id]
        if not queue:
            del self.queues[price]
            del self.prices[bisect_left(self.prices, price)]


class OrderBook:
    """The resting orders of one instrument, either cleared or uncleared."""

    def __init__(self, terms_unit: Decimal = CENT) -> None:
        self._terms_unit = terms_unit
        self._sides = {True: _Side(buys=True), False: _Side(buys=False)}
        self._places: dict[int, tuple[_Side, Decimal]] = {}
        self._expiries: list[tuple[datetime, int]] = []

    def __len__(self) -> int:
        return len(self._places)

    def resting(self, buys: bool) -> list[BookEntry]:
        """Give the bids if `buys`, and otherwise the offers, in price and then time priority."""
        return list(self._sides[buys])

    def submit(self, entry: BookEntry, now: datetime, credit: Credit | None = None) -> Match:
        """Match an arriving order at `now`, rest what is left if it may rest, and give its fills.

        `credit` is None in a cleared book, where trades need none.
        """
        self.expire(now)
        opposite = self._sides[not entry.buys]
        if opposite.reaches(entry.price):
            result = match(entry, opposite, credit, self._terms_unit)
        else:
            result = Match([], entry.remaining)
        for fill in result.fills:
            if fill.maker_remaining:
                opposite.put(fill.maker._replace(remaining=fill.maker_remaining), fill.price)
            else:
                self.cancel(fill.maker.id)
        if result.remaining and entry.may_rest:
            self.rest(entry._replace(remaining=result.remaining) if result.fills else entry)
        return result

    def rest(self, entry: BookEntry) -> None:
        """Queue an entry at its price without matching it."""
        assert entry.price is not None, "A market order never rests"
        side = self._sides[entry.buys]
        side.put(entry, entry.price)
        self._places[entry.id] = side, entry.price
        if entry.expires_at is not None:
            heappush(self._expiries, (entry.expires_at, entry.id))

    def cancel(self, order_id: int) -> bool:
        """Take an order's entry out of the book, and say whether it was still resting."""
        place = self._places.pop(order_id, None)
        if place is None:
            return False
        side, price = place
        side.remove(order_id, price)
        return True

    def expire(self, now: datetime) -> None:
        """Remove the entries whose expiry is at or before `now`."""
        while self._expiries and self._expiries[0][0] <= now:
            self.cancel(heappop(self._expiries)[1])
