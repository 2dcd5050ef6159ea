"""Changes to who and what may trade, which take effect on the market at once."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from django.db.models import Exists, OuterRef, Q, QuerySet

from backoffice import audit
from venue.engine import reverse, reviews
from venue.engine.turn import Turn
from venue.models import (
    Allocation,
    Authorisation,
    Instrument,
    Method,
    Order,
    Participant,
    Quote,
    Review,
    Rfq,
    Status,
    participants,
)
from venue.models.quotes import PENDING
from venue.operations.sequencer import take_turn
from venue.readers import clients
from venue.rules.last_look import Stage
from venue.rules.limits import Limits

SUSPENDED = "The participant was suspended."
STOPPED = "The venue stopped it."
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
        _remove_the_halted(turn)
        _remove_the_over_limit(turn)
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
    suspended = list(Participant.objects.filter(participants.SUSPENDED))
    barred = Q(maker__in=suspended) | Q(taker__in=suspended) | Q(order__instrument__listed=False)
    for review in Review.objects.filter(PENDING, barred):
        reviews.reject(turn, review, STOPPED)
    delisted = Instrument.objects.filter(listed=False)
    quotes = Quote.objects.filter(Q(participant__in=suspended) | Q(rfq=None, symbol__in=delisted))
    turn.end_quotes(quotes, Quote.Status.WITHDRAWN)
    _cancel(turn, Rfq.objects.filter(participant__in=suspended), SUSPENDED)
    _cancel(turn, Order.objects.filter(participant__in=suspended), SUSPENDED)
    _cancel(turn, Order.objects.filter(instrument__listed=False), DELISTED)
    authorised = Authorisation.objects.filter(
        participant=OuterRef("participant"), account=OuterRef("account"), active=True
    )
    unauthorised = Order.objects.filter(~Exists(authorised), cleared=True)
    _cancel(turn, unauthorised, "The clearing authorisation was revoked.")


def _remove_the_halted(turn: Turn) -> None:
    """The other side of an RFQ reads its reason, and so is not told why."""
    for route in Authorisation.objects.halted().select_related("account__member"):
        own, in_account = Q(participant=route.participant_id), Q(account=route.account_id)
        allocated = Q(pk__in=Allocation.objects.filter(in_account).values("rfq"))
        rfqs = Rfq.objects.filter(own, in_account | allocated)
        quotes = Quote.objects.filter(own, in_account)
        for review in Review.objects.filter(PENDING, Q(rfq__in=rfqs) | Q(quote__in=quotes)):
            reviews.reject(turn, review, STOPPED)
        turn.end_quotes(quotes, Quote.Status.WITHDRAWN)
        _cancel(turn, rfqs, STOPPED)
        _cancel(turn, Order.objects.filter(own, in_account), route.halt)


def _remove_the_over_limit(turn: Turn) -> None:
    """Resting orders are not checked against limits as they fill, so they must always fit."""
    limited: dict[clients.Route, Limits] = {
        (r.participant_id, r.account_id): r.limits for r in Authorisation.objects.limited()
    }
    codes = {code for code, _ in limited}
    resting = clients.resting(codes)
    used = clients.dealt(codes, turn.trade_date) if resting else {}
    for order in resting:
        if limits := limited.get(route := (order.participant_id, order.account_id)):
            if breach := limits.breach(order.dollars_left, used[route]):
                turn.move(order, replace(order.state, stage=Stage.CANCELLED), breach)
            else:
                used[route] += order.dollars_left


def _cancel(turn: Turn, takings: QuerySet[Order] | QuerySet[Rfq], reason: str) -> list[int]:
    cancelled = []
    for taking in takings.filter(status=Status.OPEN):
        turn.move(taking, replace(taking.state, stage=Stage.CANCELLED), reason)
        cancelled.append(taking.pk)
    return cancelled
