"""Applies the deadlines that have passed. Every read and write does this first, so no job must."""

from datetime import datetime

from django.db.models import F

from backoffice.bulk import fetch
from venue.engine import reverse, reviews
from venue.engine.turn import LAST_ORDER, Turn
from venue.models import Order, Quote, Review, Rfq, Status
from venue.models.quotes import PENDING
from venue.rules import last_look

_EARLIEST = """
SELECT least(
    (SELECT min(expires_at) FROM venue_order WHERE status = 'open'),
    (SELECT min(expires_at) FROM venue_rfq WHERE status = 'open'),
    (SELECT min(expires_at) FROM venue_quote WHERE status IN ('live', 'held')),
    (SELECT min(ends_at) FROM venue_review WHERE status = 'pending'))
"""


def any_due(now: datetime) -> bool:
    """Say whether an order, RFQ, quote or last look is still open though its time is up."""
    [(earliest,)] = fetch(_EARLIEST)
    return earliest is not None and earliest <= now


def apply(turn: Turn) -> None:
    """Lapse the last looks, and expire the quotes, RFQs and orders, whose time is up."""
    if not any_due(turn.now):
        return
    lapsed = list(Review.objects.filter(PENDING, ends_at__lte=turn.now).order_by("ends_at", "id"))
    for review in lapsed:
        reviews.lapse(turn, review)
    turn.end_quotes(Quote.objects.filter(expires_at__lte=turn.now), Quote.Status.EXPIRED)
    for rfq in Rfq.objects.filter(status=Status.OPEN, expires_at__lte=turn.now):
        turn.move(rfq, last_look.as_of(rfq.state, turn.now))
    _expire_orders(turn)
    for symbol in sorted({review.quote.symbol for review in lapsed}):
        reverse.work(turn, symbol)


def _expire_orders(turn: Turn) -> None:
    """In one statement, because a market's close can end thousands at once."""
    due = Order.objects.filter(status=Status.OPEN, expires_at__lte=turn.now)
    for order in due.only("participant", "method", "instrument", "cleared"):
        turn.announce(order)
    due.update(status=Status.EXPIRED, ended_at=F("expires_at"), ended_after=LAST_ORDER)
