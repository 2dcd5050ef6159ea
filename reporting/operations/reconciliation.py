"""Matches the bank's messages to orders, and moves the orders to finality."""

from dataclasses import asdict, fields, replace
from decimal import Decimal
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from backoffice import audit
from backoffice.errors import Refusal
from backoffice.loading import Loaded
from backoffice.locks import lock
from backoffice.tables import Source
from clearing.operations import business_days, payment_requests
from clearing.rules.units import CENT
from reporting.models import BankItem, BankMessage, Break, PaymentOrder
from reporting.operations import breaks
from reporting.readers import orders
from reporting.readers.payment_dates import PaymentDates
from reporting.rules.settlement.bank_messages import read_messages
from reporting.rules.settlement.matching import Advice, Cause, Nature, SentPayment, State, judge


@transaction.atomic
def receive(source: Source) -> Loaded:
    """Apply each of the bank's messages in a file once, and return how many were new.

    Whatever does not fit an order becomes a break. A file that cannot be read is refused whole.
    """
    try:
        messages = read_messages(source.data)
    except Refusal as refusal:
        raise Refusal(f"{source.name}: {refusal}") from refusal
    _lock()
    added = 0
    for message in messages:
        stored, is_new = BankMessage.objects.get_or_create(
            digest=message.digest,
            defaults={
                "message_type": message.message_type,
                "message_id": message.message_id,
                "file_name": source.name,
                "content": message.content,
            },
        )
        if not is_new:
            continue
        added += 1
        for advice in message.advices:
            values = {k: v for k, v in asdict(advice).items() if k != "message_type"}
            _apply(BankItem(message=stored, **values), _order_named_by(advice))
    return Loaded(added, skipped=len(messages) - added)


@transaction.atomic
def match_by_hand(break_id: int, reference: str) -> PaymentOrder:
    """Tie a break's unmatched item to the order with a reference, and return that order.

    The item is then judged as if it had named the order. Any other kind of break is refused.
    """
    _lock()
    item = Break.objects.select_related("item__message").get(pk=break_id).item
    if item is None or item.order_id or item.nature == Nature.OTHER:
        raise Refusal("Only an unmatched status report or account entry can be matched.")
    order = orders.find_order(reference)
    breaks.resolve(break_id, f"Matched to order {order}.")
    _apply(item, order)
    return order


def _lock() -> None:
    """An app that hears of its payment may post to the ledger, so the book's lock comes first."""
    lock(breaks.LOCK, shared=[business_days.BOOK_LOCK])


def _order_named_by(advice: Advice) -> PaymentOrder | None:
    """A UETR decides if there is one, since references are free text that banks pass on."""
    if advice.nature == Nature.OTHER:
        return None
    if not advice.uetr:
        found = PaymentOrder.objects.filter(reference__in=[r.upper() for r in advice.references])
        return found[0] if len(found) == 1 else None
    try:
        return PaymentOrder.objects.filter(uetr=UUID(advice.uetr)).first()
    except ValueError:
        return None


def _apply(item: BankItem, order: PaymentOrder | None) -> None:
    earlier = order.bank_items.select_related("message") if order else ()
    finding = judge(
        _advice(item), _as_sent(order) if order else None, [_advice(i) for i in earlier]
    )
    item.order = order
    item.save()
    if order and finding.state:
        order.state, order.answered_at = finding.state, timezone.now()
        order.save(update_fields=["state", "answered_at"])
        breaks.clear(order, [Cause.LATE], f"The order is {order.state}: {item.message}.")
        audit.record(f"payment.{order.state}", order, message=str(item.message))
    if order and finding.in_full:
        breaks.clear(order, [Cause.SHORT], f"The whole amount is booked: {item.message}.")
    if finding.cause:
        breaks.raise_break(finding.cause, finding.detail, order, item)
    if order and order.request_id and finding.state == State.IRREVOCABLE:
        payment_requests.record_confirmation(order.request_id, order.amount, f"{order} paid")
    if order and order.request_id and finding.state == State.REJECTED:
        key = f"{order} rejected"
        payment_requests.record_failure(order.request_id, Decimal(0), key, finding.detail)


def _as_sent(order: PaymentOrder) -> SentPayment:
    """A staged order that the bank answers has gone, though a crash kept us from noting it."""
    state = State.SENT if order.state == State.ISSUED and order.parcel else State(order.state)
    due = PaymentDates().payable_from(order.settlement_date, order.currency)
    return SentPayment(state, order.currency, order.amount, due)


def _advice(item: BankItem) -> Advice:
    values = {field.name: getattr(item, field.name) for field in fields(Advice)[1:]}
    advice = Advice(item.message.message_type, **values)
    if item.amount is None or item.amount % CENT:
        return advice
    return replace(advice, amount=item.amount.quantize(CENT))
