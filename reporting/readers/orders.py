"""Finds payment orders, and drafts orders and their messages without storing them."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from uuid import UUID

from django.utils import timezone
from django.utils.crypto import salted_hmac

from backoffice.errors import NotFound
from clearing.models import PaymentRequest
from clearing.rules.payments import OpenPayment
from reporting.models import PaymentOrder
from reporting.policies import PAYMENT_SERVICE
from reporting.readers.house import house_party
from reporting.readers.instructions import member_party
from reporting.readers.payment_dates import PaymentDates
from reporting.rules.settlement import pacs
from reporting.rules.settlement.matching import State
from reporting.rules.settlement.netting import NetPayment


def messages_for(value_date: date) -> Iterator[tuple[str, str]]:
    """Yield the file name and the XML of each order that settles on a day.

    Those that have been sent are copies, and the rest are drafts. A draft has the reference and
    UETR that its order will have if the amount stays the same.
    """
    dates = PaymentDates()
    drafts = [order_for(net, dates.today) for _, net in dates.unordered(value_date, value_date)]
    for order in [*dates.orders_on(value_date, with_messages=True), *drafts]:
        if order.message:
            yield file_name(order), order.message
            continue
        if order.state == State.WITHDRAWN:
            continue
        order.settlement_date = dates.settles_on(order)
        if message := message_of(order):
            yield f"draft-{file_name(order)}", message


def order_for(net: NetPayment, day: date) -> PaymentOrder:
    """Return an unsaved order, issued on `day`, for what is unordered of a net payment."""
    return new_order(net, net.unordered, day, attempt=str(net.orders))


def order_for_request(request: PaymentRequest, day: date) -> PaymentOrder:
    """Return an unsaved order, issued on `day`, for the whole of a payment request."""
    order = new_order(request, request.amount, day, f"{request.purpose} {request.reference}")
    order.request = request
    return order


def new_order(
    due: NetPayment | PaymentOrder | PaymentRequest, amount: Decimal, day: date, attempt: str
) -> PaymentOrder:
    """Return an unsaved order for an amount, to the member, side and value date of `due`.

    Its reference and UETR follow from the payment, so a bank knows it again even after a restore.
    `attempt` tells apart orders that are otherwise alike.
    """
    identity = f"{due.member} {due.side} {due.currency} {due.value_date} {amount:.2f} {attempt}"
    digest = salted_hmac("payment order", identity, algorithm="sha256").digest()
    return PaymentOrder(
        reference=f"NV{due.value_date:%y%m%d}{digest[16:22].hex().upper()}",
        uetr=UUID(bytes=digest[:16], version=4),
        member_id=due.member_id,
        side=due.side,
        currency=due.currency,
        amount=amount,
        value_date=due.value_date,
        settlement_date=max(due.value_date, day),
        issued_on=day,
    )


def message_of(order: PaymentOrder) -> str:
    """Return an order's ISO 20022 message, or nothing if its member has no account or BIC."""
    party = member_party(order.member, order.side, order.currency)
    if party is None:
        return ""
    payment = pacs.Payment(
        reference=order.reference,
        uetr=order.uetr,
        currency=order.currency,
        amount=order.amount,
        value_date=order.settlement_date,
        house=house_party(order.currency),
        member=party,
        narrative=f"{order.purpose} {order.member} {order.side} {order.value_date}",
        created_at=timezone.now(),
        service=PAYMENT_SERVICE.value(),
    )
    return pacs.envelope(payment)


def file_name(order: PaymentOrder) -> str:
    """Return the name of an order's file in the outbox."""
    return f"{order.reference}-{pacs.message_type(order.amount)[:8].replace('.', '')}.xml"


def find_order(reference: str) -> PaymentOrder:
    """Return the order with a reference, in any letter case, or raise NotFound."""
    order = PaymentOrder.objects.filter(reference=reference.strip().upper()).first()
    if order is None:
        raise NotFound(f"There is no payment order {reference}.")
    return order


def owed_again(order: PaymentOrder) -> Decimal:
    """Return what the bank rejected or returned of an order, and is still to be issued again."""
    failed = order.amount if order.state == State.REJECTED else order.returned
    if not failed:
        return Decimal(0)
    return failed - order.withdrawn - sum(order.replacements.values_list("amount", flat=True))


def as_open_payment(order: PaymentOrder, amount: Decimal) -> OpenPayment:
    """Describe an unpaid amount of an order to the apps below settlement."""
    purpose = order.request.purpose if order.request else ""
    return OpenPayment(
        order.reference,
        order.member_id,
        order.side,
        order.currency,
        amount,
        order.value_date,
        purpose,
    )
