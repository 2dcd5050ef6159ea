"""The taker's side of a standard RFQ: ask, amend, cancel and accept."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User

from backoffice import audit
from backoffice.errors import Conflict, Refusal
from venue.engine import pre_trade, reviews
from venue.engine.execution import Deal
from venue.engine.turn import Turn
from venue.models import Allocation, Quote, Review, Rfq, Side, Status
from venue.operations.sequencer import take_turn
from venue.readers import entitlements
from venue.rules import instruments, last_look
from venue.rules.expiry import after
from venue.rules.instruments import BASE_CURRENCY, Dates, check_size
from venue.rules.matching import to_base, to_terms

USUAL_LIFE_SECONDS = 300
MOST_ALLOCATIONS = 100


@dataclass(frozen=True)
class Share:
    """One allocation. Either the clearing firm or the account may be enough to place it."""

    quantity: Decimal
    account: str | None = None
    clearing_firm: str | None = None


@dataclass(frozen=True)
class NewRfq:
    """A request for quote as a trader states it, with either a tenor or dates.

    `two_way` asks for both prices, even where the taker may deal on only one side.
    """

    pair: str
    side: str
    quantity: Decimal
    dealers: Sequence[str]
    tenor: str | None = None
    fixing_date: date | None = None
    value_date: date | None = None
    currency: str = BASE_CURRENCY
    two_way: bool = False
    expiry_seconds: int = USUAL_LIFE_SECONDS
    participant: str | None = None
    cleared: bool = False
    clearing_firm: str | None = None
    account: str | None = None
    allocations: Sequence[Share] = ()


def request_quotes(trader: User, new: NewRfq) -> Rfq:
    """Send an RFQ to the dealers that it names, and give it as stored.

    Refuses a dealer with no credit relationship, a size or dates that cannot be traded, and
    allocations that do not add up to the quantity.
    """
    with take_turn() as turn:
        participant = entitlements.acting_for(trader, new.participant)
        pair = entitlements.listed_pair(new.pair)
        if new.side not in (*Side.values, Rfq.BOTH):
            raise Refusal("An RFQ's side is buy, sell or both.")
        check_size(pair.code, new.currency, new.quantity, None)
        symbol, dates = _symbol_and_dates(turn, new)
        rfq = Rfq(
            participant=participant,
            trader=trader,
            pair=pair,
            symbol=symbol,
            fixing_date=dates.fixing,
            value_date=dates.value,
            side=new.side,
            two_way=new.two_way or new.side == Rfq.BOTH,
            quantity=new.quantity,
            currency=new.currency,
            cleared=new.cleared,
            dealers=entitlements.counterparties(participant, new.dealers, turn.trade_date),
            placed_at=turn.now,
            expires_at=after(turn.now, new.expiry_seconds),
        )
        if not new.allocations:
            rfq.account = entitlements.clearing_account(
                participant, new.cleared, new.clearing_firm, new.account
            )
        elif new.clearing_firm or new.account:
            raise Refusal("With allocations, name the clearing firm or account in each of them.")
        turn.save(rfq)
        _allocate(rfq, new.allocations)
        if rfq.cleared:
            pre_trade.check_request(turn, rfq)
        audit.record("venue.rfq.placed", rfq)
    return rfq


def amend_rfq(
    trader: User, rfq_id: int, quantity: Decimal | None = None, allocations: Sequence[Share] = ()
) -> Rfq:
    """Change an open RFQ's quantity, its allocations or both.

    A new quantity ends the quotes already given, and an allocated RFQ needs new allocations with
    it. Raises Conflict unless the RFQ is open.
    """
    with take_turn() as turn:
        rfq = entitlements.own(Rfq, trader, rfq_id)
        last_look.require_open(rfq.state, turn.now)
        if quantity is not None and quantity != rfq.quantity:
            check_size(rfq.pair_id, rfq.currency, quantity, None)
            if rfq.allocations.exists() and not allocations:
                raise Refusal("Give the allocations of the new quantity too.")
            rfq.quantity = quantity
            turn.end_quotes(rfq.quotes.all(), Quote.Status.EXPIRED)
        if allocations:
            rfq.account = None
        _allocate(rfq, allocations)
        if rfq.cleared:
            pre_trade.check_request(turn, rfq)
        turn.save(rfq, "quantity", "account")
        audit.record("venue.rfq.amended", rfq, quantity=rfq.quantity)
    return rfq


def cancel_rfq(trader: User, rfq_id: int) -> Rfq:
    """Cancel one of the trader's RFQs, and end its quotes. Cancelling twice is harmless.

    Raises Conflict if the RFQ has filled or expired, or is under a last look.
    """
    with take_turn() as turn:
        rfq = entitlements.own(Rfq, trader, rfq_id)
        if rfq.status != Status.CANCELLED:
            turn.move(rfq, last_look.cancel(rfq.state, turn.now), "Cancelled by the requester.")
            audit.record("venue.rfq.cancelled", rfq)
    return rfq


def accept_quote(trader: User, rfq_id: int, quote_id: int) -> Review:
    """Accept a quote for the RFQ's whole quantity, and give the last look that this starts.

    Refuses a quote that is not live or is on the wrong side, and a deal that lacks credit or a
    clearing authorisation, or that the house or a clearing firm would not clear.
    """
    with take_turn() as turn:
        rfq = entitlements.own(Rfq, trader, rfq_id)
        quote = entitlements.find(rfq.quotes.all(), quote_id)
        last_look.require_open(rfq.state, turn.now)
        if quote.status != Quote.Status.LIVE:
            raise Conflict(f"{quote} cannot be accepted: it is {quote.status}.")
        if rfq.side not in (quote.taker_side, Rfq.BOTH):
            raise Refusal(f"This RFQ is limited to the side {rfq.side}.")
        if rfq.in_terms:
            base, terms = to_base(rfq.quantity, quote.price), rfq.quantity
        else:
            base, terms = rfq.quantity, to_terms(rfq.quantity, quote.price, rfq.pair.terms_unit)
        reviews.check_dealable(turn, rfq, quote, base)
        if rfq.cleared:
            pre_trade.check_acceptance(turn, Deal(rfq, quote, quote.price, base, terms), rfq.dates)
        review = reviews.start(turn, rfq, quote, base, terms)
        audit.record("venue.quote.accepted", quote, rfq=rfq.pk)
    return review


def _symbol_and_dates(turn: Turn, new: NewRfq) -> tuple[str, Dates]:
    """With a tenor, a date of the trader's own takes the place of the standard one."""
    fixing, value = new.fixing_date, new.value_date
    if new.tenor:
        if value:
            raise Refusal("Give a tenor or a value date, not both.")
        tenor = instruments.standard_tenor(new.tenor)
        dates = instruments.standard_dates(turn.conventions, new.pair, turn.trade_date, tenor)
        if not fixing:
            return instruments.symbol(new.pair, tenor), dates
        value = dates.value
    elif not fixing and not value:
        raise Refusal("Give a tenor, or a value or fixing date.")
    dates = instruments.custom_dates(turn.conventions, new.pair, turn.trade_date, fixing, value)
    return instruments.symbol(new.pair, dates), dates


def _allocate(rfq: Rfq, shares: Sequence[Share]) -> None:
    if not shares:
        return
    if not rfq.cleared:
        raise Refusal("Only a cleared trade can be allocated.")
    if not rfq.participant.allocates:
        raise Refusal(f"{rfq.participant_id} is not registered as allocating its trades.")
    if len(shares) > MOST_ALLOCATIONS:
        raise Refusal(f"An RFQ has at most {MOST_ALLOCATIONS} allocations.")
    for share in shares:
        check_size(rfq.pair_id, rfq.currency, share.quantity, None)
    if (total := sum(share.quantity for share in shares)) != rfq.quantity:
        raise Refusal(f"The allocations add up to {total:,}, not {rfq.quantity:,}.")
    accounts = [
        entitlements.clearing_account(rfq.participant, True, share.clearing_firm, share.account)
        for share in shares
    ]
    if len(set(accounts)) < len(accounts):
        raise Refusal("An account appears in more than one allocation.")
    rfq.allocations.all().delete()
    Allocation.objects.bulk_create(
        Allocation(rfq=rfq, account=account, quantity=share.quantity)
        for account, share in zip(accounts, shares, strict=True)
    )
