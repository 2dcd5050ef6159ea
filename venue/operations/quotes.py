"""The maker's side: answer an RFQ, stream prices, withdraw them, and take the last look."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.contrib.auth.models import User

from backoffice import audit
from backoffice.errors import Conflict, Refusal
from venue.engine import pre_trade, reverse, reviews
from venue.engine.turn import Turn
from venue.models import Quote, Review, Rfq
from venue.operations.sequencer import take_turn
from venue.readers import entitlements
from venue.rules.expiry import after
from venue.rules.instruments import BASE_CURRENCY, check_price, check_size


@dataclass(frozen=True)
class Prices:
    """A bid, an offer or both. Each takes the place of the maker's last on that side."""

    bid: Decimal | None = None
    offer: Decimal | None = None
    expiry_seconds: int | None = None
    participant: str | None = None


def answer_rfq(
    trader: User,
    rfq_id: int,
    prices: Prices,
    clearing_firm: str | None = None,
    account: str | None = None,
) -> list[Quote]:
    """Quote for the whole quantity of an RFQ, and give the new quotes.

    Refuses a dealer that was not asked, a side that was not asked for, and an RFQ that has ended.
    For a cleared RFQ, `clearing_firm` and `account` choose among the dealer's accounts.
    """
    with take_turn() as turn:
        codes = entitlements.codes_of(trader)
        rfq = entitlements.find(Rfq.objects.filter(dealers__overlap=codes), rfq_id)
        asked = [code for code in codes if code in rfq.dealers]
        only = asked[0] if len(asked) == 1 else None
        dealer = entitlements.acting_for(trader, prices.participant or only)
        if dealer.code not in asked:
            raise Refusal(f"{dealer.code} was not asked to quote.")
        if rfq.status not in Rfq.ACTIVE_STATUSES:
            raise Conflict(f"{rfq} is no longer open: it is {rfq.status}.")
        unwanted = prices.bid if rfq.side == "buy" else prices.offer
        if unwanted is not None and not rfq.two_way:
            raise Refusal(f"{rfq} asks only for {'an offer' if rfq.side == 'buy' else 'a bid'}.")
        return _post_quotes(
            turn,
            prices,
            participant=dealer,
            trader=trader,
            rfq=rfq,
            pair=rfq.pair,
            symbol=rfq.symbol,
            recipients=entitlements.counterparties(dealer, [rfq.participant_id], turn.trade_date),
            quantity=rfq.quantity,
            currency=rfq.currency,
            account=entitlements.clearing_account(dealer, rfq.cleared, clearing_firm, account),
        )


def stream_quotes(
    trader: User, symbol: str, prices: Prices, quantity: Decimal, recipients: Sequence[str]
) -> list[Quote]:
    """Show prices for a dollar amount to these participants, and give the new quotes.

    Each list of recipients is a stream of its own. Waiting orders may take the prices at once.
    Refuses an instrument that is not streamed, and a recipient with no credit relationship.
    """
    with take_turn() as turn:
        maker = entitlements.acting_for(trader, prices.participant)
        instrument = turn.open_instrument(symbol)
        if not instrument.streamed:
            raise Refusal(f"{symbol} is not open to reverse RFQ.")
        quotes = _post_quotes(
            turn,
            prices,
            participant=maker,
            trader=trader,
            pair=instrument.pair,
            symbol=symbol,
            recipients=entitlements.counterparties(maker, recipients, turn.trade_date),
            quantity=quantity,
            currency=BASE_CURRENCY,
        )
        reverse.work(turn, symbol)
        return list(Quote.objects.filter(pk__in=[quote.pk for quote in quotes]).order_by("id"))


def withdraw_quote(trader: User, quote_id: int) -> Quote:
    """Withdraw one of the trader's quotes. Raises Conflict if it has ended in another way.

    A last look that is already under way still has to be answered.
    """
    with take_turn() as turn:
        quote = entitlements.own(Quote, trader, quote_id)
        if quote.status not in (*Quote.ACTIVE_STATUSES, Quote.Status.WITHDRAWN):
            raise Conflict(f"{quote} is already {quote.status}.")
        turn.end_quotes(Quote.objects.filter(pk=quote_id), Quote.Status.WITHDRAWN)
        audit.record("venue.quote.withdrawn", quote)
        quote.refresh_from_db()
    return quote


def answer_review(trader: User, review_id: int, confirmed: bool) -> Review:
    """Confirm or reject a deal as its maker. Giving the same answer again is harmless.

    Raises Conflict once the last look is over. A confirmation becomes a rejection, with its reason,
    if the deal is no longer possible.
    """
    own = Review.objects.filter(maker__in=entitlements.participants_of(trader))
    with take_turn(may_clear=confirmed and entitlements.find(own, review_id).cleared) as turn:
        review = entitlements.find(own, review_id)
        if review.status == (Review.Status.CONFIRMED if confirmed else Review.Status.REJECTED):
            return review
        if review.status != Review.Status.PENDING:
            raise Conflict(f"The last look is over: it is {review.status}.")
        if confirmed:
            reviews.confirm(turn, review)
        else:
            reviews.reject(turn, review, "The maker rejected it.")
        reverse.work(turn, review.quote.symbol)
        audit.record(f"venue.review.{review.status}", review)
    return review


def _post_quotes(turn: Turn, prices: Prices, **shared: Any) -> list[Quote]:
    if prices.bid is None and prices.offer is None:
        raise Refusal("Give a bid, an offer or both.")
    if prices.bid is not None and prices.offer is not None and prices.bid > prices.offer:
        raise Refusal("The bid is above the offer.")
    end = None if prices.expiry_seconds is None else after(turn.now, prices.expiry_seconds)
    quotes = [
        Quote(side=side, price=price, placed_at=turn.now, expires_at=end, **shared)
        for side, price in (
            (Quote.Direction.BID, prices.bid),
            (Quote.Direction.OFFER, prices.offer),
        )
        if price is not None
    ]
    for quote in quotes:
        check_price(quote.price, quote.pair.price_decimals)
        check_size(quote.pair_id, quote.currency, quote.quantity, quote.price)
        reviews.check_not_held(quote)
        if quote.rfq and quote.rfq.cleared:
            pre_trade.check_quote(turn, quote, quote.rfq.dates)
        earlier = Quote.objects.filter(
            participant=quote.participant,
            rfq=quote.rfq,
            symbol=quote.symbol,
            side=quote.side,
            recipients=quote.recipients,
        )
        turn.end_quotes(earlier, Quote.Status.REPLACED)
        quote.remaining = quote.quantity
        turn.save(quote)
    return quotes
