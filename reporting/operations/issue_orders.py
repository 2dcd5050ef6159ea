"""Turns net payments into payment orders, and issues rejected orders again."""

from datetime import date

from django.db import transaction
from django.db.models import Max, Min

from backoffice import audit
from backoffice.errors import Refusal
from backoffice.locks import lock
from clearing.models import Entry
from clearing.operations import business_days
from clearing.readers import business_date
from reporting.models import PaymentOrder
from reporting.operations import breaks
from reporting.readers.net_payments import net_between
from reporting.readers.orders import find_order, new_order, order_for
from reporting.rules.settlement.matching import Cause, State


@transaction.atomic
def net_payments(day: date, through: date) -> str:
    """Issue, on `day`, orders for all that is due by `through` and unordered. Return a summary.

    Cash that was posted for a value date after its order was made gets a further order.
    """
    lock(business_days.BOOK_LOCK, breaks.LOCK)  # No posting is half done.
    due = net_between(_earliest_unordered(), through)
    last_entry = Entry.objects.aggregate(id=Max("pk"))["id"]
    orders = [order_for(net, day) for net in due if net.unordered]
    for order in orders:
        order.last_entry = last_entry
    if PaymentOrder.objects.bulk_create(orders):
        audit.record("payments.netted", day, orders=len(orders), through=through)
    return f"{len(orders):,} payment orders issued."


@transaction.atomic
def reissue(reference: str) -> PaymentOrder:
    """Issue a new order for a rejected one's amount, or return the one that has been issued.

    It will use the instruction in force when it is sent. It is refused if the order was not
    rejected, or while an open break says that the bank may have paid.
    """
    lock(breaks.LOCK)
    old = find_order(reference)
    if old.state != State.REJECTED:
        raise Refusal(f"Order {old} is {old.state}. Only a rejected order is issued again.")
    if existing := PaymentOrder.objects.filter(replaces=old).first():
        return existing
    money_moved = [Cause.CONFLICT, Cause.SHORT, Cause.EXCESS]
    if found := old.breaks.filter(cause__in=money_moved, resolved_at=None).first():
        raise Refusal(f"The bank may have paid on order {old}. Resolve break {found.pk} first.")
    new = new_order(old, old.amount, business_date.today(), attempt=old.reference)
    new.replaces = old
    new.save()
    breaks.clear(old, [Cause.REJECTED], f"Issued again as {new}.")
    audit.record("payment.reissued", old, replacement=new.reference)
    return new


def _earliest_unordered() -> date:
    """Everything due before the last issue, and posted by then, went into that issue."""
    last = PaymentOrder.objects.filter(replaces=None).aggregate(day=Max("issued_on"))["day"]
    if last is None:
        return date.min
    posted_since = Entry.objects.filter(journal__business_date__gte=last)
    return min(last, posted_since.aggregate(day=Min("value_date"))["day"] or last)
