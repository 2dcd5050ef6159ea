"""Matches an arriving order against the stored book."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from django.db.models import QuerySet

from venue.engine import credit
from venue.engine.execution import Deal, execute
from venue.engine.turn import Turn
from venue.models import Order, Side
from venue.rules import matching
from venue.rules.last_look import Stage

FIRST_PAGE = 8
UNFILLED = "Nothing more could be traded at once."


def enter(turn: Turn, order: Order) -> None:
    """Store a new order, with its trades and what they leave of the orders that it met."""
    taker = order.for_matching()
    queue = _crossing(order)
    result, met = matching.Match([], taker.remaining), dict[int, Order]()
    if first_page := list(queue[:FIRST_PAGE]):
        limits = None if order.cleared else credit.headroom(order.participant_id, turn.trade_date)
        makers = _noted(chain(first_page, _later_pages(queue, len(first_page))), met)
        result = matching.match(taker, makers, limits, order.pair.terms_unit)
        parties = {maker.participant_id for maker in met.values()}
        order.credit_met = {p: str(room) for p, room in (limits or {}).items() if p in parties}
    order.remaining = result.remaining
    turn.save(order)
    if result.fills:
        deals = [
            Deal(order, met[fill.maker.id], fill.price, fill.base_amount, fill.terms_amount)
            for fill in result.fills
        ]
        execute(turn, deals, turn.dates(order.instrument))
    for fill in result.fills:
        maker = met[fill.maker.id]
        maker.remaining = fill.maker_remaining
        turn.move(
            maker, replace(maker.state, stage=Stage.OPEN if maker.remaining else Stage.FILLED)
        )
    if not order.remaining:
        turn.move(order, replace(order.state, stage=Stage.FILLED))
    elif not taker.may_rest:
        turn.move(order, replace(order.state, stage=Stage.CANCELLED), UNFILLED)


def _crossing(order: Order) -> QuerySet[Order]:
    buys = order.side == Side.BUY
    queue = Order.objects.queue(order.instrument_id, order.cleared, Side.SELL if buys else Side.BUY)
    if order.price is None:
        return queue
    return queue.filter(price__lte=order.price) if buys else queue.filter(price__gte=order.price)


def _later_pages(queue: QuerySet[Order], read: int) -> Iterator[Order]:
    """Pages that grow, so that an order costs what it touches and not the depth of the book."""
    asked = FIRST_PAGE
    while read == asked:
        asked *= 4
        page = list(queue[read:asked])
        yield from page
        read += len(page)


def _noted(orders: Iterator[Order], met: dict[int, Order]) -> Iterator[matching.Order]:
    for order in orders:
        met[order.pk] = order
        yield order.for_matching()
