"""Tells those concerned that an order was rejected, or that its money came back."""

from decimal import Decimal

from clearing.models import Account, FeedItem
from clearing.operations import payment_requests
from clearing.readers import business_date
from reporting.models import PaymentOrder


def announce_rejection(order: PaymentOrder, detail: str) -> None:
    """Tell an order's member, and any app that requested it, that the bank has refused it."""
    _add_to_feed(FeedItem.Type.PAYMENT_REJECTED, order, order.amount, detail)
    if order.request_id:
        payment_requests.record_failure(order.request_id, Decimal(0), f"{order} rejected", detail)


def announce_return(order: PaymentOrder, amount: Decimal, detail: str) -> None:
    """Tell an order's member, and any app that requested it, that an amount has come back."""
    _add_to_feed(FeedItem.Type.PAYMENT_RETURNED, order, amount, detail)
    if order.request_id:
        key = f"{order} returned {abs(order.returned)}"
        payment_requests.record_failure(order.request_id, amount, key, detail)


def _add_to_feed(kind: str, order: PaymentOrder, amount: Decimal, detail: str) -> None:
    """An order is the member's and no one account's, so it is listed under the member's own."""
    accounts = Account.objects.filter(member=order.member_id)
    if account := accounts.filter(type=Account.Type.PROPRIETARY).first() or accounts.first():
        FeedItem.objects.create(
            member_id=order.member_id,
            account=account,
            type=kind,
            business_date=business_date.today(),
            currency=order.currency,
            amount=amount,
            value_date=order.value_date,
            note=f"{order.purpose} {order}, {order.side} side. {detail}",
        )
