"""Matches an arriving order against the stored book."""

from collections.abc import Iterator
from dataclasses import replace

from django.db.models import QuerySet

from venue.engine.execution import Deal, execute
from venue.engine.turn import Turn
from venue.models import Order, Side
from venue.readers import credit
from venue.rules import matching
from venue.rules.last_look import Stage

FIRST_PAGE = 8
UNFILLED = "Nothing more could be traded at once."


def enter(turn: Turn, order: Order) -> None:
    """Store a new order, with its trades and what they leave of the orders that it met."""
    met: dict[int, Order] = {}
    result = _match(turn, order, met)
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
    elif not order.for_matching().may_rest:
        turn.move(order, replace(order.state, stage=Stage.CANCELLED), UNFILLED)


def _match(turn: Turn, order: Order, met: dict[int, Order]) -> matching.Match:
    """The database leaves out the makers that the rule would pass over by name."""
    queue, limits = _crossing(order).exclude(participant=order.participant_id), None
    if not order.cleared:
        if not queue.values("id").first():  # Unlike exists(), this keeps to the index.
            return matching.Match([], order.remaining)
        limits = credit.headroom(order.participant_id, turn.trade_date)
        queue = queue.filter(participant__in=[party for party, room in limits.items() if room])
    result = matching.match(order.for_matching(), _read(queue, met), limits, order.pair.terms_unit)
    parties = {maker.participant_id for maker in met.values()}
    order.credit_met = {p: str(room) for p, room in (limits or {}).items() if p in parties}
    return result


def _crossing(order: Order) -> QuerySet[Order]:
    buys = order.side == Side.BUY
    queue = Order.objects.queue(order.instrument_id, order.cleared, Side.SELL if buys else Side.BUY)
    if order.price is None:
        return queue
    return queue.filter(price__lte=order.price) if buys else queue.filter(price__gte=order.price)


def _read(queue: QuerySet[Order], met: dict[int, Order]) -> Iterator[matching.BookEntry]:
    """In pages that grow, so that an order costs what it touches and not the depth of the book."""
    end = FIRST_PAGE
    while True:
        for order in queue[len(met) : end]:
            met[order.pk] = order
            yield order.for_matching()
        if len(met) < end:
            return
        end *= 4
