"""Applies the deadlines that have passed. Every read and write does this first, so no job must."""

from datetime import datetime

from backoffice.bulk import fetch
from venue.engine import reverse, reviews
from venue.engine.turn import Turn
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
    [(earliest,)] = fetch(_EARLIEST)
    return earliest is not None and earliest <= now


def apply(turn: Turn) -> None:
    if not any_due(turn.now):
        return
    lapsed = list(Review.objects.filter(PENDING, ends_at__lte=turn.now).order_by("ends_at", "id"))
    for review in lapsed:
        reviews.lapse(turn, review)
    turn.end_quotes(Quote.objects.filter(expires_at__lte=turn.now), Quote.Status.EXPIRED)
    for model in (Order, Rfq):
        for taking in model.objects.filter(status=Status.OPEN, expires_at__lte=turn.now):
            turn.move(taking, last_look.as_of(taking.state, turn.now))
    for symbol in sorted({review.quote.symbol for review in lapsed}):
        reverse.work(turn, symbol)
