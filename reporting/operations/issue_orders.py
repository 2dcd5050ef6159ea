"""Turns net payments into payment orders, and issues rejected orders again."""

from datetime import date

from django.db import transaction
from django.db.models import Max, Min

from backoffice import audit
from backoffice.errors import Refusal
from backoffice.locks import lock
from clearing.models import Entry, Member, PaymentRequest
from clearing.operations import business_days
from clearing.readers import business_date
from reporting.models import PaymentOrder
from reporting.operations import breaks, requested_payments
from reporting.readers.net_payments import net_between
from reporting.readers.orders import find_order, new_order, order_for, owed_again
from reporting.rules.settlement.matching import Cause
from reporting.rules.settlement.netting import NetPayment


@transaction.atomic
def net_payments(day: date, through: date) -> str:
    """Issue, on `day`, orders for all that is due by `through` and unordered. Return a summary.

    Cash that was posted for a value date after its order was made gets a further order. Each
    payment request gets an order of its own.
    """
    lock(business_days.BOOK_LOCK, breaks.LOCK)  # No posting is half done.
    count = _order(net_between(_earliest_unordered(), through), day)
    count += requested_payments.order_those_due(day, through)
    if count:
        audit.record("payments.netted", day, orders=count, through=through)
    return f"{count:,} payment orders issued."


def order_everything_of(member_id: int, side: str) -> None:
    """Issue orders for all of a member's unordered cash, on one side or both, whenever it is due.

    The caller holds the book's lock alone, so that no posting is half done.
    """
    nets = net_between(date.min, date.max, Member.objects.get(pk=member_id).code)
    _order([net for net in nets if side in ("", net.side)], business_date.today())


@transaction.atomic
def reissue(reference: str) -> PaymentOrder:
    """Issue a new order for what the bank rejected or returned, or return the one issued already.

    It will use the instruction in force when it is sent. It is refused if nothing is owed again,
    or while an open break says that the bank may have paid.
    """
    lock(breaks.LOCK)
    old = find_order(reference)
    # A request is withdrawn under its own lock.
    list(PaymentRequest.objects.filter(pk=old.request_id or 0).select_for_update(no_key=True))
    old.refresh_from_db()
    owed, earlier = owed_again(old), list(old.replacements.order_by("pk"))
    if not owed and earlier:
        return earlier[-1]
    if old.withdrawn and not owed:
        raise Refusal(f"Order {old} was withdrawn: {old.withdrawal_reason}")
    if not owed:
        raise Refusal(
            f"Order {old} is {old.state}. Only a rejected order or a return is issued again."
        )
    money_moved = [Cause.CONFLICT, Cause.SHORT, Cause.EXCESS]
    if found := old.breaks.filter(cause__in=money_moved, resolved_at=None).first():
        raise Refusal(f"The bank may have paid on order {old}. Resolve break {found.pk} first.")
    attempt = f"{old} {len(earlier)}" if earlier else old.reference
    new = new_order(old, owed, business_date.today(), attempt)
    new.replaces, new.request = old, old.request
    new.save()
    breaks.clear(old, [Cause.REJECTED, Cause.RETURNED], f"Issued again as {new}.")
    audit.record("payment.reissued", old, replacement=new.reference)
    return new


def _order(due: list[NetPayment], day: date) -> int:
    last_entry = Entry.objects.aggregate(id=Max("pk"))["id"]
    orders = [order_for(net, day) for net in due if net.unordered]
    for order in orders:
        order.last_entry = last_entry
    return len(PaymentOrder.objects.bulk_create(orders))


def _earliest_unordered() -> date:
    """Everything due before the last issue, and posted by then, went into that issue."""
    netted = PaymentOrder.objects.filter(replaces=None, request=None, withdrawn=0)
    last = netted.aggregate(day=Max("issued_on"))["day"]
    if last is None:
        return date.min
    posted_since = Entry.objects.filter(journal__business_date__gte=last)
    return min(last, posted_since.aggregate(day=Min("value_date"))["day"] or last)
