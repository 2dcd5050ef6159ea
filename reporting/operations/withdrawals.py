"""Takes orders out of settlement, when their money is no longer to move."""

from django.db.models import Q

from backoffice import audit
from backoffice.locks import lock
from clearing.models import PaymentRequest
from clearing.operations import business_days
from clearing.rules.payments import OpenPayment
from reporting.models import PaymentOrder
from reporting.operations import breaks
from reporting.operations.issue_orders import order_everything_of
from reporting.readers.orders import as_open_payment, owed_again
from reporting.rules.settlement.matching import Cause, State

OVERTAKEN = (Cause.HELD, Cause.LATE, Cause.REJECTED, Cause.RETURNED, Cause.UNFIT)


def withdraw_orders_of(request: PaymentRequest, reason: str) -> bool:
    """Withdraw a request's orders and return True, unless one of them is with the bank.

    The caller may hold locks that the bank's answers wait for, so this locks only the orders.
    """
    own = PaymentOrder.objects.filter(request=request)
    if own.filter(state=State.SENT).exists():
        return False
    orders = list(own.select_for_update(no_key=True))
    if any(order.is_with_the_bank for order in orders):
        return False
    for order in orders:
        _withdraw(order, reason)
    return True


def take_out(member_id: int, side: str, reason: str) -> list[OpenPayment]:
    """Withdraw a member's net payments that are unpaid, for one side or both, and return them.

    A payment to the member that is with the bank has taken effect, and stands.
    """
    lock(business_days.BOOK_LOCK, breaks.LOCK)
    order_everything_of(member_id, side)
    unpaid = PaymentOrder.objects.filter(member=member_id, request=None).exclude(
        Q(state=State.IRREVOCABLE, returned=0) | Q(state=State.WITHDRAWN)
    )
    orders = (unpaid.filter(side=side) if side else unpaid).order_by("pk")
    taken = [_withdraw(o, reason) for o in orders if o.amount < 0 or not o.is_with_the_bank]
    return [payment for payment in taken if payment.amount]


def _withdraw(order: PaymentOrder, reason: str) -> OpenPayment:
    if order.state in (State.ISSUED, State.SENT):
        order.state, unpaid = State.WITHDRAWN, order.amount
    else:
        unpaid = owed_again(order)
    if unpaid:
        order.withdrawn += unpaid
        order.withdrawal_reason = reason
        order.save(update_fields=["state", "withdrawn", "withdrawal_reason"])
        breaks.clear(order, OVERTAKEN, f"Withdrawn: {reason}")
        audit.record("order.withdrawn", order, amount=unpaid, reason=reason)
    return as_open_payment(order, unpaid)
