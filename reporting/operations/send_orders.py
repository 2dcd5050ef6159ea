"""Sends issued payment orders to the bank, each exactly once."""

from datetime import date
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from backoffice import audit
from backoffice.locks import lock, session_lock
from backoffice.outbox import Parcel
from clearing import signals
from clearing.policies import CHECKS, Checks
from reporting.models import PaymentOrder
from reporting.operations import bank_statements, breaks
from reporting.readers.orders import as_open_payment, file_name, message_of
from reporting.readers.payment_dates import PaymentDates
from reporting.rules.settlement.matching import Cause, State
from reporting.rules.settlement.usage_rules import check_payment_file

FOLDER = "payments"


def send_payments(day: date) -> str:
    """Send the issued orders at a day's close, raise breaks for what is overdue, and summarise."""
    sent, late = send_waiting(), breaks.raise_overdue(day)
    summary = f"{sent} {late:,} earlier {'order is' if late == 1 else 'orders are'} newly overdue."
    if count := bank_statements.reconcile(closing=day):
        statements = "statement is" if count == 1 else "statements are"
        summary += f" {count:,} bank {statements} newly missing or out of balance."
    return summary


def send_urgent() -> None:
    """Send the issued orders of those payment requests that do not wait for a close."""
    urgent = Q(request__at_once=True)
    if PaymentOrder.objects.filter(urgent, state=State.ISSUED).exists():
        send_waiting(urgent)


def send_waiting(only: Q | None = None) -> str:
    """Put each issued order in the outbox exactly once, and return a summary.

    An order that cannot go is held, with a break. This commits as it goes, so it cannot be called
    inside a transaction.
    """
    with session_lock("outbox:payments"):
        _stage(only or Q())
        staged = PaymentOrder.objects.filter(state=State.ISSUED).exclude(parcel="")
        sent = 0
        for name in set(staged.values_list("parcel", flat=True)):
            parcel = Parcel(settings.OUTBOX, name)
            parcel.deliver(FOLDER)
            sent += _mark_sent(staged.filter(parcel=name))
            parcel.discard()
    held = PaymentOrder.objects.filter(state=State.ISSUED).count()
    return f"{sent:,} {'order' if sent == 1 else 'orders'} sent, {held:,} held."


def _stage(only: Q) -> None:
    with transaction.atomic(durable=True):
        lock(breaks.LOCK)
        waiting = list(
            PaymentOrder.objects.filter(only, state=State.ISSUED, parcel="")
            .select_for_update(of=["self"], no_key=True)
            .prefetch_related("member__settlement_instructions", "request")
            .order_by("pk")
        )
        holds, dates = _holds(waiting), PaymentDates()
        ready = [order for order in waiting if _write(order, holds.get(order.reference), dates)]
        if ready:
            parcel = Parcel(settings.OUTBOX, f"{FOLDER}-{ready[0]}")
            with parcel.packing() as folder:
                for order in ready:
                    order.parcel = parcel.name
                    (folder / file_name(order)).write_text(order.message, encoding="utf-8")
            PaymentOrder.objects.bulk_update(
                ready, ["settlement_date", "message", "parcel"], batch_size=200
            )


def _holds(orders: list[PaymentOrder]) -> dict[str, str]:
    payments = [as_open_payment(order, order.amount) for order in orders]
    answers: list[Any] = signals.payments_leaving.send(PaymentOrder, payments=payments)
    return {reference: why for _, held in answers for reference, why in held.items()}


def _write(order: PaymentOrder, hold: str | None, dates: PaymentDates) -> bool:
    """Give an order its date and its message, or a break that says why it cannot go."""
    order.settlement_date = dates.settles_on(order)
    order.message = "" if hold else message_of(order)
    if not order.message:
        why = hold or f"{order.member} has no BIC and no settlement instruction."
        breaks.raise_break(Cause.HELD, why, order)
        return False
    breaks.clear(order, [Cause.HELD], "The order can now go.")
    return _passes(order)


def _passes(order: PaymentOrder) -> bool:
    """An order that breaks a usage rule still goes under `warn`, or if staff resolve its break."""
    faults = " ".join(map(str, check_payment_file(order.message.encode())))
    if not faults:
        breaks.clear(order, [Cause.UNFIT], "The order now breaks no rule.")
        return True
    if order.breaks.filter(cause=Cause.UNFIT, detail=faults).exclude(resolved_at=None).exists():
        return True
    breaks.raise_break(Cause.UNFIT, faults, order)
    return CHECKS.value() is not Checks.ENFORCE


def _mark_sent(orders: QuerySet[PaymentOrder]) -> int:
    with transaction.atomic(durable=True):
        lock(breaks.LOCK)
        count = orders.update(state=State.SENT, sent_at=timezone.now())
        audit.record("payments.sent", settings.OUTBOX / FOLDER, orders=count)
        return count
