"""Matches an arriving order against the stored book."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from django.db.models import QuerySet

from venue.engine import pre_trade, straight_through
from venue.engine.execution import Deal, execute
from venue.engine.straight_through import Fault, Party, Unclearable
from venue.engine.turn import Turn
from venue.models import Order, Side
from venue.readers import credit
from venue.rules import matching
from venue.rules.last_look import Stage

FIRST_PAGE = 8
UNFILLED = "Nothing more could be traded at once."


def enter(turn: Turn, order: Order) -> None:
    """Store a new order, with its trades and what they leave of the orders that it met.

    A resting order that the house will no longer clear is cancelled, and the new one is matched
    again. That happens before the new order is stored, so a replay cancels it first too.
    """
    trade_ids = None
    while trade_ids is None:
        met: dict[int, Order] = {}
        fills, remaining = _match(turn, order, met)
        deals = [
            Deal(order, met[fill.maker.id], fill.price, fill.base_amount, fill.terms_amount)
            for fill in fills
        ]
        trade_ids = _clear(turn, order, deals) if order.cleared and deals else {}
    order.remaining = remaining
    if order.cleared:  # Only now is it known what a size in the terms currency comes to.
        pre_trade.check_limits(turn, order, sum((f.base_amount for f in fills), order.dollars_left))
    turn.save(order)
    if deals:
        execute(turn, deals, turn.dates(order.instrument), trade_ids)
    for fill in fills:
        maker = met[fill.maker.id]
        maker.remaining = fill.maker_remaining
        turn.move(
            maker, replace(maker.state, stage=Stage.OPEN if maker.remaining else Stage.FILLED)
        )
    if not order.remaining:
        turn.move(order, replace(order.state, stage=Stage.FILLED))
    elif not order.for_matching().may_rest:
        turn.move(order, replace(order.state, stage=Stage.CANCELLED), UNFILLED)


def _clear(turn: Turn, order: Order, deals: Sequence[Deal]) -> Mapping[str, list[str]] | None:
    """Register the deals and give their trade ids; or cancel the makers at fault and give None.

    The arriving order is refused only if no maker is to blame, since one may be the cause.
    """
    dates = turn.dates(order.instrument)
    try:
        return straight_through.clear(turn, [deal.for_clearing(dates) for deal in deals])
    except Unclearable as refusal:
        if not (blamed := _makers_at_fault(deals, refusal.faults)):
            raise Unclearable(refusal.faults, order) from None
    for maker, fault in blamed.items():
        assert isinstance(maker, Order), "Only orders rest on a book"
        turn.move(maker, replace(maker.state, stage=Stage.CANCELLED), fault.told_to(maker))
    return None


def _makers_at_fault(deals: Sequence[Deal], faults: Sequence[Fault]) -> dict[Party, Fault]:
    """A deal is at its maker's price. An account that cannot take all its fills loses the last."""
    makers = {deal.reference: deal.maker for deal in deals}
    last_in = {maker.account_id: maker for maker in makers.values()}
    by_price: dict[Party, Fault] = {}
    by_account: dict[Party, Fault] = {}
    for fault in faults:
        maker = makers[fault.deal.reference]
        if fault.is_of_price:
            by_price[maker] = fault
        elif fault.party is maker:
            by_account[last_in[maker.account_id]] = fault
    return by_price or by_account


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
