"""From a message to tickets, and from a file to registered trades and a stored answer."""

import hashlib
from contextlib import suppress
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet

from backoffice import audit
from backoffice.errors import Refusal
from backoffice.failures import refusals
from backoffice.tables import Source
from clearing.fpml import answers
from clearing.fpml.messages import Message, TradeElement, about, read_message
from clearing.fpml.parties import account_of
from clearing.fpml.repeats import as_registered
from clearing.models import Fixing, FpmlMessage, Submission, Trade
from clearing.operations.registration import Registration, register_trades
from clearing.readers.conventions import load_conventions
from clearing.rules.tickets import Ticket
from pricing import Product


def tickets_of(message: Message) -> list[Ticket]:
    """Return a ticket for each trade in the message, with its parties matched to accounts.

    A trade that cannot be read, or cleared as it is written, is refused by its id.
    """
    with about(message.name):
        trades = message.trades
        earlier = _earlier_products([trade.trade_id for trade in trades])
        return [_ticket(message, trade, earlier.get(trade.trade_id)) for trade in trades]


def _earlier_products(trade_ids: list[str]) -> dict[str, Product]:
    """Those of the trades that are registered, or that wait for their other side."""
    waiting = Submission.objects.filter(state=Submission.State.PENDING)
    return {
        each.trade_id: each.terms.product
        for stored in (waiting, Trade.objects)
        for each in stored.filter(trade_id__in=trade_ids).select_related("terms")
    }


def _ticket(message: Message, trade: TradeElement, earlier: Product | None) -> Ticket:
    with about(f"trade {trade.trade_id}"):
        # As known on the trade date, so that the same message always gives the same dates.
        conventions = load_conventions(trade.trade_date)
        deal = trade.deal(conventions, lambda index, day: _every_fixing(index, day)[:1])
        repeat = None
        if earlier and earlier != deal.product:
            repeat = as_registered(trade, earlier, conventions, _every_fixing)
        deal = repeat or deal
        if deal.objections:
            raise Refusal(" ".join(dict.fromkeys(deal.objections)))
        payer, receiver = (account_of(message.party(trade, s)) for s in (deal.payer, deal.receiver))
        return Ticket(
            trade_id=trade.trade_id,
            trade_date=trade.trade_date,
            fixed_payer=payer.code,
            fixed_receiver=receiver.code,
            product=deal.product,
            effective_date=deal.effective_date,
            maturity_date=deal.maturity_date,
            notional=deal.notional,
            fixed_rate=deal.rate,
            fees=deal.fees,
            uti=trade.uti,
            former_product=earlier if repeat else None,
            off_market=trade.is_off_market,
        )


def _every_fixing(index: str, day: date) -> list[Decimal]:
    """Each version of the fixing, the latest first."""
    versions = Fixing.objects.filter(index=index, date=day).order_by("-version")
    return list(versions.values_list("value", flat=True))


@transaction.atomic
def register(source: Source) -> Registration:
    """Register the file's trades, and keep it with its confirmation."""
    message = read_message(source)
    tickets = tickets_of(message)
    try:
        registration = register_trades(tickets, reference=source.name)
    except refusals() as refusal:
        refusal.args = (f"{source.name}: {refusal}",)
        raise
    if not confirmations_of(source).exists():
        _keep(source, answers.confirmed(message), trade_ids=[t.trade_id for t in tickets])
    return registration


def receive(source: Source) -> FpmlMessage:
    """Register the file's trades, and return the stored message with its answer.

    A refusal is not raised: it is stored with the message, and answered with `clearingRefused`.
    """
    try:
        register(source)
    except refusals() as refusal:
        return _keep(source, answers.refused(source, refusal), refusal=str(refusal))
    return confirmations_of(source).earliest("pk")


def confirmations_of(source: Source) -> QuerySet[FpmlMessage]:
    """Return the stored messages with exactly these bytes whose trades were registered."""
    return FpmlMessage.objects.filter(digest=_digest(source), refusal="")


def _keep(source: Source, answer: bytes, **outcome: object) -> FpmlMessage:
    sent_by = ""
    with suppress(Refusal):
        sent_by = read_message(source).body.text_of("header/sentBy")
    return FpmlMessage.objects.create(
        name=source.name,
        digest=_digest(source),
        sent_by=sent_by,
        body=source.data,
        answer=answer.decode(),
        recorded_by=audit.actor_name(),
        **outcome,
    )


def _digest(source: Source) -> str:
    return hashlib.sha256(source.data).hexdigest()
