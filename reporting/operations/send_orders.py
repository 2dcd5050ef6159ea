"""Sends issued payment orders to the bank, each exactly once."""

from datetime import date

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from backoffice import audit
from backoffice.locks import lock, session_lock
from backoffice.outbox import Parcel
from reporting.models import PaymentOrder
from reporting.operations import breaks
from reporting.readers.orders import file_name, message_of
from reporting.readers.payment_dates import PaymentDates
from reporting.rules.settlement.matching import Cause, State

FOLDER = "payments"


def send_payments(day: date) -> str:
    """Send the issued orders at a day's close, raise breaks for overdue ones, and summarise."""
    return f"{send_waiting()} {breaks.raise_overdue(day):,} earlier orders are newly overdue."


def send_waiting() -> str:
    """Put each issued order in the outbox exactly once, and return a summary.

    An order with nowhere to go is held, with a break. This commits as it goes, so it cannot be
    called inside a transaction.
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


def _stage() -> None:
    with transaction.atomic(durable=True):
        lock(breaks.LOCK)
        waiting = PaymentOrder.objects.filter(state=State.ISSUED, parcel="").order_by("pk")
        ready, dates = [], PaymentDates()
        for order in waiting.prefetch_related("member__settlement_instructions"):
            order.settlement_date = dates.settles_on(order)
            order.message = message_of(order)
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
                    (folder / file_name(order)).write_text(order.message, encoding="utf-8")
            PaymentOrder.objects.bulk_update(
                ready, ["settlement_date", "message", "parcel"], batch_size=200
            )


def _mark_sent(orders: QuerySet[PaymentOrder]) -> int:
    with transaction.atomic(durable=True):
        lock(breaks.LOCK)
        count = orders.update(state=State.SENT, sent_at=timezone.now())
        audit.record("payments.sent", settings.OUTBOX / FOLDER, orders=count)
        return count
