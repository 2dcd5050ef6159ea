"""Pays each of the lower apps' payment requests by an order of its own."""

from datetime import date

from django.db import transaction

from clearing.models import PaymentRequest
from clearing.readers import business_date
from reporting.models import PaymentOrder
from reporting.operations.send_orders import send_urgent
from reporting.readers.orders import order_for_request


def order_at_once(request: PaymentRequest) -> None:
    """Issue a request's order, and send it when the transaction commits.

    If that fails, or the process dies first, the scheduler or the close sends it.
    """
    order_for_request(request, business_date.today()).save()
    transaction.on_commit(send_urgent, robust=True)


def order_those_due(day: date, through: date) -> int:
    """Issue, on `day`, an order for each request that is due by `through` and has none."""
    due = PaymentRequest.objects.filter(
        state=PaymentRequest.State.REQUESTED, value_date__lte=through
    ).exclude(pk__in=PaymentOrder.objects.exclude(request=None).values("request"))
    orders = [order_for_request(request, day) for request in due.order_by("pk")]
    return len(PaymentOrder.objects.bulk_create(orders))
