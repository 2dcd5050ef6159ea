"""Places and cancels orders, on the book or against streamed quotes."""

from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from django.contrib.auth.models import User

from backoffice import audit
from backoffice.errors import Conflict, Refusal
from venue.engine import order_book, pre_trade, reverse
from venue.engine.turn import Turn
from venue.models import Instrument, Method, Order, Quote, Side, Status
from venue.operations.sequencer import take_turn
from venue.readers import entitlements
from venue.rules import last_look
from venue.rules.expiry import Expiry, expires_at
from venue.rules.instruments import BASE_CURRENCY, check_price, check_size


@dataclass(frozen=True)
class NewOrder:
    """An order as a trader states it.

    With no price it is a market order. With `quote`, it takes that streamed quote or nothing.
    """

    instrument: str
    side: str
    quantity: Decimal
    price: Decimal | None = None
    currency: str = BASE_CURRENCY
    expiry: Expiry = field(default_factory=Expiry)
    all_or_none: bool = False
    min_fill: Decimal | None = None
    participant: str | None = None
    cleared: bool = False
    clearing_firm: str | None = None
    account: str | None = None
    method: str = Method.BOOK
    quote: int | None = None


def place_order(trader: User, new: NewOrder) -> Order:
    """Place an order, trade what can be traded at once, and give the order as it then stands.

    Refuses an order that the trader may not place, or whose price, size or expiry makes no sense.
    A cleared order must also pass the house's checks and its clearing firm's limits.
    No audit entry is made, because the order itself names the trader and the instant.
    """
    with take_turn(may_clear=new.cleared) as turn:
        participant = entitlements.acting_for(trader, new.participant)
        instrument = turn.open_instrument(new.instrument)
        _check(new, instrument)
        order = Order(
            participant=participant,
            trader=trader,
            instrument=instrument,
            pair=instrument.pair,
            method=new.method,
            side=new.side,
            price=new.price,
            quantity=new.quantity,
            remaining=new.quantity,
            currency=new.currency,
            all_or_none=new.all_or_none,
            min_fill=new.min_fill,
            cleared=new.cleared,
            account=entitlements.clearing_account(
                participant, new.cleared, new.clearing_firm, new.account
            ),
            expiry=new.expiry.type,
            expires_at=_expiry_time(turn, new, instrument),
            placed_at=turn.now,
            quote=None if new.quote is None else _named_quote(new, new.quote, participant.code),
        )
        if order.cleared and order.price is not None:
            dates = turn.dates(instrument)
            pre_trade.check_side(turn, order, order.side == Side.BUY, order.price, dates)
        if order.method == Method.BOOK:
            order_book.enter(turn, order)
        else:
            turn.save(order)
            reverse.work(turn, instrument.symbol)
            order.refresh_from_db()
    return order


def cancel_order(trader: User, order_id: int) -> Order:
    """Cancel what is left of one of the trader's orders. Cancelling twice is harmless.

    Raises Conflict if the order has filled or expired, or is under a last look.
    """
    with take_turn() as turn:
        order = entitlements.own(Order, trader, order_id)
        if order.status != Status.CANCELLED:
            turn.move(order, last_look.cancel(order.state, turn.now), f"Cancelled by {trader}.")
            audit.record("venue.order.cancelled", order)
    return order


def _check(new: NewOrder, instrument: Instrument) -> None:
    if new.side not in Side.values:
        raise Refusal("An order's side is buy or sell.")
    if new.price is not None:
        check_price(new.price, instrument.pair.price_decimals)
    check_size(instrument.pair_id, new.currency, new.quantity, new.price)
    if new.min_fill is not None:
        check_size(instrument.pair_id, new.currency, new.min_fill, new.price)
        if new.all_or_none:
            raise Refusal("An all-or-none order has no minimum fill.")
        if new.min_fill > new.quantity:
            raise Refusal("The minimum fill is larger than the order.")
    if new.method == Method.REVERSE_RFQ:
        if new.cleared or not instrument.streamed:
            raise Refusal("Reverse RFQ is only for uncleared trades in the streamed tenors.")
    elif new.method != Method.BOOK or new.quote is not None:
        raise Refusal("The method is book or reverse-rfq, and only reverse-rfq takes a quote.")


def _expiry_time(turn: Turn, new: NewOrder, instrument: Instrument) -> datetime | None:
    """No order outlives its book."""
    ends = (expires_at(new.expiry, turn.now), instrument.closes_at)
    return min((end for end in ends if end), default=None)


def _named_quote(new: NewOrder, quote_id: int, taker: str) -> Quote:
    quote = entitlements.find(
        Quote.objects.filter(rfq=None, recipients__contains=[taker]), quote_id
    )
    if (quote.symbol, quote.taker_side) != (new.instrument, new.side):
        raise Refusal(f"To take {quote}, {quote.taker_side} {quote.symbol}.")
    if quote.status != Quote.Status.LIVE:
        raise Conflict(f"{quote} cannot be taken: it is {quote.status}.")
    return quote
