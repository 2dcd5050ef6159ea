"""Changes to who and what may trade, which take effect on the market at once."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from django.db.models import Exists, OuterRef, Q, QuerySet

from backoffice import audit
from venue.engine import reverse, reviews
from venue.engine.turn import Turn
from venue.models import Authorisation, Instrument, Method, Order, Quote, Review, Rfq, Status
from venue.models.quotes import PENDING
from venue.operations.sequencer import take_turn
from venue.rules.last_look import Stage

SUSPENDED = "The participant was suspended."
DELISTED = "The instrument was delisted."


@contextmanager
def changing_standing() -> Iterator[Turn]:
    """Yield a turn in which to change participants, authorisations, credit or listings.

    Afterwards, whatever the change bars is taken off the market, and waiting orders are tried
    against the streamed quotes again.
    """
    with take_turn() as turn:
        yield turn
        _remove_the_barred(turn)
        waiting = Order.objects.filter(status=Status.OPEN, method=Method.REVERSE_RFQ)
        for symbol in sorted(set(waiting.values_list("instrument", flat=True))):
            reverse.work(turn, symbol)


def pull_orders(orders: QuerySet[Order]) -> int:
    """Cancel whichever of these orders are open, on behalf of staff, and give their number."""
    with take_turn() as turn:
        pulled = _cancel(turn, orders, "Cancelled by the venue.")
        audit.record("venue.orders.pulled", orders=pulled)
    return len(pulled)


def _remove_the_barred(turn: Turn) -> None:
    barred = Q(maker__active=False) | Q(taker__active=False) | Q(order__instrument__listed=False)
    for review in Review.objects.filter(PENDING, barred):
        reviews.reject(turn, review, "The venue stopped it.")
    delisted = Instrument.objects.filter(listed=False)
    quotes = Quote.objects.filter(Q(participant__active=False) | Q(rfq=None, symbol__in=delisted))
    turn.end_quotes(quotes, Quote.Status.WITHDRAWN)
    _cancel(turn, Rfq.objects.filter(participant__active=False), SUSPENDED)
    _cancel(turn, Order.objects.filter(participant__active=False), SUSPENDED)
    _cancel(turn, Order.objects.filter(instrument__listed=False), DELISTED)
    authorised = Authorisation.objects.filter(
        participant=OuterRef("participant"), account=OuterRef("account"), active=True
    )
    unauthorised = Order.objects.filter(~Exists(authorised), cleared=True)
    _cancel(turn, unauthorised, "The clearing authorisation was revoked.")


def _cancel(turn: Turn, takings: QuerySet[Order] | QuerySet[Rfq], reason: str) -> list[int]:
    cancelled = []
    for taking in takings.filter(status=Status.OPEN):
        turn.move(taking, replace(taking.state, stage=Stage.CANCELLED), reason)
        cancelled.append(taking.pk)
    return cancelled
