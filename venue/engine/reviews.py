"""Starts and ends a maker's last look, holding its price back from everyone else meanwhile."""

from dataclasses import replace
from decimal import Decimal

from django.db.models import QuerySet

from backoffice.errors import Conflict, Refusal
from venue.engine import pre_trade, straight_through
from venue.engine.execution import Deal, execute
from venue.engine.turn import Turn
from venue.models import Authorisation, Order, Quote, Review, Rfq
from venue.models.quotes import PENDING, STANDING
from venue.readers import credit
from venue.rules import last_look
from venue.rules.instruments import check_unfixed
from venue.rules.last_look import Stage


def start(turn: Turn, taking: Rfq | Order, quote: Quote, base: Decimal, terms: Decimal) -> Review:
    """Begin the maker's last look at a deal for these amounts, and hold its price meanwhile."""
    length = last_look.STANDARD_REVIEW if quote.rfq_id else last_look.REVERSE_REVIEW
    turn.move(taking, last_look.accept(taking.state, turn.now, length))
    _hold(turn, quote, taking.participant_id)
    review = Review(
        quote=quote,
        rfq=taking if isinstance(taking, Rfq) else None,
        order=taking if isinstance(taking, Order) else None,
        maker_id=quote.participant_id,
        taker_id=taking.participant_id,
        cleared=taking.cleared,
        base_amount=base,
        terms_amount=terms,
        started_at=turn.now,
        ends_at=turn.now + length,
    )
    turn.save(review)
    return review


def check_not_held(quote: Quote) -> None:
    """Raise Conflict if the maker has this same price under a last look already."""
    if Review.objects.filter(PENDING, quote__in=_same_price(quote)).exists():
        price = quote.price.normalize()
        raise Conflict(f"Your {quote.side} at {price:f} is under a last look. Answer that first.")


def check_dealable(turn: Turn, taking: Rfq | Order, quote: Quote, base: Decimal) -> None:
    """Raise Conflict if credit, the fixing date or a clearing authorisation bars this deal.

    These can change at any time, so they are checked on acceptance and again on confirmation.
    """
    room = credit.headroom(taking.participant_id, turn.trade_date).get(quote.participant_id)
    if room is None:
        raise Conflict("The two participants no longer have a relationship.")
    if not taking.cleared and room < base:
        raise Conflict("There is not enough credit between the two participants.")
    if not isinstance(taking, Rfq):
        return
    check_unfixed(taking.dates, turn.trade_date)
    if taking.cleared and quote.account_id:
        accounts = set(taking.accounts())
        active = Authorisation.objects.filter(active=True)
        takers = active.filter(participant=taking.participant_id, account__in=accounts)
        makers = active.filter(participant=quote.participant_id, account=quote.account_id)
        if takers.count() < len(accounts) or not makers.exists():
            raise Conflict("A clearing authorisation has been revoked.")
        if quote.account_id in accounts:
            raise Conflict("Both sides would clear in the same account.")


def confirm(turn: Turn, review: Review) -> None:
    """Deal at the quoted price; or, if that has become impossible, reject and say why."""
    taking, quote = review.taking, review.quote
    state = last_look.answer(taking.state, turn.now, confirmed=True)
    _close(turn, review, Review.Status.CONFIRMED)  # Frees the credit that the review reserved.
    deal = Deal(taking, quote, quote.price, review.base_amount, review.terms_amount)
    trade_ids: dict[str, list[str]] = {}
    try:
        check_dealable(turn, taking, quote, review.base_amount)
        if isinstance(taking, Rfq) and taking.cleared:
            pre_trade.check_both_limits(turn, deal)
            trade_ids = straight_through.clear(turn, [deal.for_clearing(taking.dates)])
    except Refusal as refusal:
        reject(turn, review, str(refusal))
        return
    dates = taking.dates if isinstance(taking, Rfq) else turn.dates(taking.instrument)
    [review.execution] = execute(turn, [deal], dates, trade_ids)
    turn.save(review, "execution")
    quote.remaining -= review.terms_amount if quote.in_terms else review.base_amount
    if not quote.remaining:
        quote.status = Quote.Status.FILLED
    turn.save(quote, "remaining", "status")
    if isinstance(taking, Order):
        taking.remaining -= review.terms_amount if taking.in_terms else review.base_amount
        if taking.remaining:
            state = last_look.as_of(replace(state, stage=Stage.OPEN), turn.now)
    turn.move(taking, state)


def reject(turn: Turn, review: Review, reason: str) -> None:
    """End a last look with no deal, for this reason, and let the taker carry on."""
    state = last_look.answer(review.taking.state, turn.now, confirmed=False)
    _resume(turn, review, state, Review.Status.REJECTED, reason)


def lapse(turn: Turn, review: Review) -> None:
    """End a last look that the maker did not answer in time, and let the taker carry on."""
    state = last_look.as_of(review.taking.state, turn.now)
    _resume(turn, review, state, Review.Status.LAPSED, "The maker did not answer in time.")


def _resume(
    turn: Turn, review: Review, state: last_look.TakerState, status: str, reason: str
) -> None:
    """The taker carries on without this quote. A streamed one is still there for the others."""
    _close(turn, review, status, reason)
    if review.rfq_id:
        turn.end_quotes(Quote.objects.filter(pk=review.quote_id), Quote.Status.REJECTED)
    turn.move(review.taking, state)


def _close(turn: Turn, review: Review, status: str, reason: str = "") -> None:
    review.status, review.reason = status, reason
    turn.save(review, "status", "reason")
    _hold(turn, review.quote, "")
    review.quote.refresh_from_db(fields=["status", "held_for"])


def _hold(turn: Turn, quote: Quote, taker: str) -> None:
    """Hold the price for one taker wherever the maker shows it; for no taker, release it."""
    for twin in _same_price(quote).filter(STANDING):
        twin.status, twin.held_for = Quote.Status.HELD if taker else Quote.Status.LIVE, taker
        turn.save(twin, "status", "held_for")


def _same_price(quote: Quote) -> QuerySet[Quote]:
    return Quote.objects.filter(
        participant=quote.participant_id, symbol=quote.symbol, side=quote.side, price=quote.price
    )
