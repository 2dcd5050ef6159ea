"""Matches an arriving order against the stored book."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from django.db.models import QuerySet

from venue.engine import pre_trade, straight_through
from venue.engine.execution import Deal, execute
from venue.engine.straight_through import Unclearable
from venue.engine.turn import Turn
from venue.models import Order, Side
from venue.readers import credit
from venue.rules import matching
from venue.rules.last_look import Stage

FIRST_PAGE = 8
UNFILLED = "Nothing more could be traded at once."


class Matched(NamedTuple):
    """An arriving order's fills, with the deal that each makes and any trades registered for it."""

    fills: Sequence[matching.Fill]
    deals: Sequence[Deal]
    trade_ids: Mapping[str, list[str]]


def enter(turn: Turn, order: Order) -> None:
    """Store a new order, with its trades and what they leave of the orders that it met.

    A resting order that the house will no longer clear is cancelled, and the new one is matched
    again. That happens before the new order is stored, so a replay cancels it first too.
    """
    while True:
        try:
            fills, deals, trade_ids = _match_and_clear(turn, order)
            break
        except Unclearable as refusal:
            _cancel_makers_at_fault(turn, order, refusal)
    turn.save(order)
    if deals:
        execute(turn, deals, turn.dates(order.instrument), trade_ids)
    for fill, deal in zip(fills, deals, strict=True):
        maker = deal.maker
        assert isinstance(maker, Order)
        maker.remaining = fill.maker_remaining
        turn.move(
            maker, replace(maker.state, stage=Stage.OPEN if maker.remaining else Stage.FILLED)
        )
    if not order.remaining:
        turn.move(order, replace(order.state, stage=Stage.FILLED))
    elif not order.for_matching().may_rest:
        turn.move(order, replace(order.state, stage=Stage.CANCELLED), UNFILLED)


def _match_and_clear(turn: Turn, order: Order) -> Matched:
    met: dict[int, Order] = {}
    order.remaining = order.quantity
    fills, order.remaining = _match(turn, order, met)
    deals = [
        Deal(order, met[fill.maker.id], fill.price, fill.base_amount, fill.terms_amount)
        for fill in fills
    ]
    if not order.cleared:
        return Matched(fills, deals, {})
    trade_ids: Mapping[str, list[str]] = {}
    if deals:
        dates = turn.dates(order.instrument)
        trade_ids = straight_through.clear(turn, [deal.for_clearing(dates) for deal in deals])
    # Only now is it known what an order that is sized in the terms currency comes to in dollars.
    pre_trade.check_limits(turn, order, sum((f.base_amount for f in fills), order.dollars_left))
    return Matched(fills, deals, trade_ids)


def _cancel_makers_at_fault(turn: Turn, order: Order, refusal: Unclearable) -> None:
    """Refuse the arriving order only if no resting one is to blame, since that may be the cause.

    A deal is at its maker's price. An account that cannot take all its fills loses the last first.
    """
    by_price: dict[int | None, tuple[Order, str]] = {}
    by_account: dict[int | None, tuple[Order, str]] = {}
    for fault in refusal.faults:
        maker = fault.deal.seller if fault.deal.buyer is order else fault.deal.buyer
        assert isinstance(maker, Order)
        if fault.is_of_price:
            by_price[maker.pk] = maker, fault.told_to(maker)
        elif fault.party is maker:
            by_account[maker.account_id] = maker, fault.told_to(maker)
    if not by_price and not by_account:
        raise Unclearable(refusal.faults, order)
    for maker, reason in (by_price or by_account).values():
        turn.move(maker, replace(maker.state, stage=Stage.CANCELLED), reason)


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
