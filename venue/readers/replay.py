"""Rebuilds the books by running the stored orders through the matching core again."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from heapq import heappop, heappush
from typing import NamedTuple

from django.db.models import Q

from venue.models import Method, Order, Side, Status, Ticket
from venue.rules.book import OrderBook


class Dealt(NamedTuple):
    """One trade on the book, as stored or as replayed."""

    maker_order: int
    price: Decimal
    base_amount: Decimal
    terms_amount: Decimal


def differences(first_order: int) -> Iterator[str]:
    """Replay the orders from this id on, and describe each way that the stored result differs.

    Older orders that were still resting are put back in their books as they then stood.
    """
    by_taker, by_maker = _stored_trades(first_order)
    books: dict[tuple[str, bool], OrderBook] = {}
    # A heap of cancellations and expiries, by the last order to arrive before each took effect.
    leaving: list[tuple[int, int, tuple[str, bool]]] = []
    in_play = Q(id__gte=first_order) | Q(ended_after=None) | Q(ended_after__gte=first_order)
    orders = Order.objects.filter(in_play, method=Method.BOOK).select_related("pair")
    for order in orders.order_by("id").iterator(chunk_size=2_000):
        while leaving and leaving[0][0] < order.pk:
            _, order_id, key = heappop(leaving)
            books[key].cancel(order_id)
        key = order.instrument_id, order.cleared
        if key not in books:
            books[key] = OrderBook(order.pair.terms_unit)
        if order.pk < first_order:
            traded_since = sum(
                fill.terms_amount if order.in_terms else fill.base_amount
                for fill in by_maker[order.pk]
            )
            books[key].rest(order.for_matching()._replace(remaining=order.remaining + traded_since))
        elif _replayed(books[key], order) != by_taker[order.pk]:
            yield f"{order} should have traded differently"
        if order.status in (Status.CANCELLED, Status.EXPIRED) and order.ended_after:
            heappush(leaving, (order.ended_after, order.pk, key))
    for _, order_id, key in leaving:
        books[key].cancel(order_id)
    yield from _book_differences(books)


def _replayed(book: OrderBook, order: Order) -> list[Dealt]:
    arriving = order.for_matching()._replace(remaining=order.quantity)
    credit = None if order.cleared else {p: Decimal(room) for p, room in order.credit_met.items()}
    fills = book.submit(arriving, order.placed_at, credit).fills
    return [Dealt(fill.maker.id, fill.price, fill.base_amount, fill.terms_amount) for fill in fills]


def _stored_trades(first_order: int) -> tuple[dict[int, list[Dealt]], dict[int, list[Dealt]]]:
    """The trades of the orders that arrived from this id on: by taker, and by maker."""
    by_taker, by_maker = defaultdict[int, list[Dealt]](list), defaultdict[int, list[Dealt]](list)
    recent = Ticket.objects.filter(order__gte=first_order, execution__method=Method.BOOK)
    rows = (
        Ticket.objects.filter(execution__in=recent.values("execution"))
        .order_by("execution", "order")
        .values_list(
            "order", "execution__price", "execution__base_amount", "execution__terms_amount"
        )
        .iterator()
    )
    # Each execution has two tickets, and the maker's comes first because its order is the older.
    for makers_ticket, (taker_order, *_) in zip(rows, rows, strict=True):
        dealt = Dealt(*makers_ticket)
        by_taker[taker_order].append(dealt)
        by_maker[dealt.maker_order].append(dealt)
    return by_taker, by_maker


def _book_differences(books: dict[tuple[str, bool], OrderBook]) -> Iterator[str]:
    for (symbol, cleared), book in books.items():
        for side in Side.values:
            stored = Order.objects.queue(symbol, cleared, side).values_list("id", "remaining")
            if [(each.id, each.remaining) for each in book.resting(side == Side.BUY)] != [*stored]:
                yield f"the orders to {side} {symbol} are not those that a replay leaves"
