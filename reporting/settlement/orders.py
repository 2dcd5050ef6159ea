"""Turns net payments into orders, and sends them to the bank."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from uuid import UUID

from django.conf import settings
from django.db import transaction
from django.db.models import Max, Min, QuerySet
from django.utils import timezone
from django.utils.crypto import salted_hmac

from backoffice import audit
from backoffice.errors import Refusal
from backoffice.locks import lock, session_lock
from backoffice.outbox import Parcel
from clearing.models import Entry
from clearing.operations import business_days
from clearing.readers import business_date
from reporting.models import PaymentOrder
from reporting.readers.house import house_party
from reporting.settlement import breaks, pacs
from reporting.settlement.dating import Dating
from reporting.settlement.instructions import member_party
from reporting.settlement.matching import Cause, State
from reporting.settlement.netting import NetPayment, net_between

FOLDER = "payments"


@transaction.atomic
def net_payments(day: date, through: date) -> str:
    """Order whatever is due by `through` and has not been ordered.

    Cash posted for a value date after its order was made gets a further order.
    """
    lock(business_days.BOOK_LOCK, breaks.LOCK)  # No posting is half done.
    due = net_between(_earliest_unordered(), through)
    last_entry = Entry.objects.aggregate(id=Max("pk"))["id"]
    orders = [_order_for(net, day) for net in due if net.unordered]
    for order in orders:
        order.last_entry = last_entry
    if PaymentOrder.objects.bulk_create(orders):
        audit.record("payments.netted", day, orders=len(orders), through=through)
    return f"{len(orders):,} payment orders issued."


def send_payments(day: date) -> str:
    """At the close of `day`: send the issued orders, and raise breaks for overdue ones."""
    return f"{send_waiting()} {breaks.raise_overdue(day):,} earlier orders are newly overdue."


def send_waiting() -> str:
    """Put each issued order in the outbox exactly once.

    It commits as it goes, so it cannot be called inside a transaction.
    """
    with session_lock("outbox:payments"):
        _stage()
        staged = PaymentOrder.objects.filter(state=State.ISSUED).exclude(parcel="")
        sent = 0
        for name in set(staged.values_list("parcel", flat=True)):
            parcel = Parcel(settings.OUTBOX, name)
            parcel.deliver(FOLDER)
            sent += _mark_sent(staged.filter(parcel=name))
            parcel.discard()
    held = PaymentOrder.objects.filter(state=State.ISSUED).count()
    return f"{sent:,} orders sent, {held:,} held."


@transaction.atomic
def reissue(reference: str) -> PaymentOrder:
    """A new order for a rejected one's amount, which will use the instruction then in force."""
    lock(breaks.LOCK)
    old = breaks.find_order(reference)
    if old.state != State.REJECTED:
        raise Refusal(f"Order {old} is {old.state}. Only a rejected order is issued again.")
    if existing := PaymentOrder.objects.filter(replaces=old).first():
        return existing
    money_moved = [Cause.CONFLICT, Cause.SHORT, Cause.EXCESS]
    if found := old.breaks.filter(cause__in=money_moved, resolved_at=None).first():
        raise Refusal(f"The bank may have paid on order {old}. Resolve break {found.pk} first.")
    new = _new_order(old, old.amount, business_date.today(), attempt=old.reference)
    new.replaces = old
    new.save()
    breaks.clear(old, [Cause.REJECTED], f"Issued again as {new}.")
    audit.record("payment.reissued", old, replacement=new.reference)
    return new


def messages_for(value_date: date) -> Iterator[tuple[str, str]]:
    """File names and XML: copies of the orders sent for that day, and drafts of those still to go.

    A draft has the reference and UETR that its order will have if the amount stays the same.
    """
    dating = Dating()
    drafts = [_order_for(net, dating.today) for _, net in dating.unordered(value_date, value_date)]
    for order in [*dating.orders_on(value_date), *drafts]:
        if order.message:
            yield _file_name(order), order.message
            continue
        order.settlement_date = dating.settles_on(order)
        if message := _message(order):
            yield f"draft-{_file_name(order)}", message


def _earliest_unordered() -> date:
    """Everything due before the last issue, and posted by then, went into that issue."""
    last = PaymentOrder.objects.filter(replaces=None).aggregate(day=Max("issued_on"))["day"]
    if last is None:
        return date.min
    posted_since = Entry.objects.filter(journal__business_date__gte=last)
    return min(last, posted_since.aggregate(day=Min("value_date"))["day"] or last)


def _order_for(net: NetPayment, day: date) -> PaymentOrder:
    return _new_order(net, net.unordered, day, attempt=str(net.orders))


def _new_order(
    due: NetPayment | PaymentOrder, amount: Decimal, day: date, attempt: str
) -> PaymentOrder:
    """Identifiers follow from the payment, so a bank knows it again even after a restore."""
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


def _stage() -> None:
    with transaction.atomic(durable=True):
        lock(breaks.LOCK)
        waiting = PaymentOrder.objects.filter(state=State.ISSUED, parcel="").order_by("pk")
        ready, dating = [], Dating()
        for order in waiting.prefetch_related("member__settlement_instructions"):
            order.settlement_date = dating.settles_on(order)
            order.message = _message(order)
            if order.message:
                breaks.clear(order, [Cause.HELD], "The order now has somewhere to go.")
                ready.append(order)
            else:
                why = f"{order.member} has no BIC and no settlement instruction."
                breaks.raise_break(Cause.HELD, why, order)
        if ready:
            parcel = Parcel(settings.OUTBOX, f"{FOLDER}-{ready[0]}")
            with parcel.packing() as folder:
                for order in ready:
                    order.parcel = parcel.name
                    (folder / _file_name(order)).write_text(order.message, encoding="utf-8")
            PaymentOrder.objects.bulk_update(
                ready, ["settlement_date", "message", "parcel"], batch_size=200
            )


def _mark_sent(orders: QuerySet[PaymentOrder]) -> int:
    with transaction.atomic(durable=True):
        lock(breaks.LOCK)
        count = orders.update(state=State.SENT, sent_at=timezone.now())
        audit.record("payments.sent", settings.OUTBOX / FOLDER, orders=count)
        return count


def _message(order: PaymentOrder) -> str:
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
        narrative=f"Net settlement {order.member} {order.side} {order.value_date}",
        created_at=timezone.now(),
    )
    return pacs.envelope(payment)


def _file_name(order: PaymentOrder) -> str:
    return f"{order.reference}-{pacs.message_type(order.amount)[:8].replace('.', '')}.xml"
