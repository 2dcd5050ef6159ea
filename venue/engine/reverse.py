"""Works orders against streamed quotes, one quote and one last look at a time."""

from dataclasses import replace
from decimal import Decimal

from venue.engine import reviews
from venue.engine.order_book import UNFILLED
from venue.engine.turn import Turn
from venue.models import Method, Order, Quote, Review, Side, Status
from venue.readers import credit
from venue.rules import matching
from venue.rules.last_look import Stage


def work(turn: Turn, symbol: str) -> None:
    """Give each waiting order, best price then earliest first, the best quote that it can take."""
    waiting = Order.objects.filter(instrument=symbol, method=Method.REVERSE_RFQ, status=Status.OPEN)
    orders = sorted(waiting.select_related("pair"), key=_order_priority)
    quotes = _live_quotes(symbol) if orders else []
    for order in orders:
        if found := _best(turn, order, quotes):
            quote, fill = found
            reviews.start(turn, order, quote, fill.base_amount, fill.terms_amount)
            quotes = _live_quotes(symbol)
        elif not order.for_matching().may_rest:
            turn.move(order, replace(order.state, stage=Stage.CANCELLED), UNFILLED)


def _order_priority(order: Order) -> tuple[Decimal, int]:
    if order.price is None:
        return Decimal("-Infinity"), order.pk
    return -order.price if order.side == Side.BUY else order.price, order.pk


def _live_quotes(symbol: str) -> list[Quote]:
    quotes = Quote.objects.filter(symbol=symbol, rfq=None, status=Quote.Status.LIVE)
    return sorted(quotes, key=_quote_priority)


def _quote_priority(quote: Quote) -> tuple[Decimal, int]:
    return -quote.price if quote.side == Quote.Direction.BID else quote.price, quote.pk


def _best(turn: Turn, order: Order, quotes: list[Quote]) -> tuple[Quote, matching.Fill] | None:
    """Each maker may refuse, so one quote alone has to meet the order's minimum."""
    taker = order.for_matching()
    shown = [
        quote
        for quote in quotes
        if quote.taker_side == order.side
        and order.participant_id in quote.recipients
        and order.quote_id in (None, quote.pk)
        and (taker.may_rest or quote.placed_at <= order.placed_at)
    ]
    if not shown:
        return None
    declined = order.reviews.exclude(status=Review.Status.CONFIRMED)
    passed_over = set(declined.values_list("quote_id", flat=True))
    limits = credit.headroom(order.participant_id, turn.trade_date)
    for quote in shown:
        fills = matching.match(taker, [quote.for_matching()], limits, order.pair.terms_unit).fills
        if fills and quote.pk not in passed_over:
            return quote, fills[0]
    return None
