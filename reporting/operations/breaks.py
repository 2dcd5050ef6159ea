"""Raises and resolves breaks: whatever about a payment needs a person."""

from collections.abc import Iterable
from datetime import date

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from backoffice import audit
from backoffice.errors import Refusal
from backoffice.locks import lock
from reporting.models import BankItem, Break, PaymentOrder
from reporting.readers.payment_dates import PaymentDates
from reporting.rules.settlement.matching import Cause, Nature, State

LOCK = "settlement"


def raise_break(
    cause: Cause, detail: str, order: PaymentOrder | None, item: BankItem | None = None
) -> None:
    """Open a break, unless its order has the same one open. Every bank charge gets its own."""
    same = Break.objects.filter(order=order, cause=cause, detail=detail, resolved_at=None)
    if order is None or cause == Cause.CHARGE or not same.exists():
        Break.objects.create(cause=cause, detail=detail, order=order, item=item)


@transaction.atomic
def raise_overdue(day: date) -> int:
    """Raise a break for each earlier order that is unconfirmed at a day's close. Count them."""
    lock(LOCK)
    overdue = PaymentOrder.objects.filter(
        state=State.SENT, settlement_date__lte=day, issued_on__lt=day
    ).exclude(breaks__cause=Cause.LATE)
    dates = PaymentDates()
    raised = Break.objects.bulk_create(
        Break(cause=Cause.LATE, order=order, detail=f"Not confirmed by the close of {day}.")
        for order in overdue
        if dates.settles_on(order) <= day
    )
    return len(raised)


def clear(order: PaymentOrder, causes: Iterable[Cause], resolution: str) -> None:
    """Resolve an order's open breaks of the given causes, which events have overtaken."""
    _close(order.breaks.filter(cause__in=causes), resolution)


def clear_money_back(order: PaymentOrder, resolution: str) -> None:
    """Resolve the open breaks of entries that went against an order's direction."""
    against = {"item__amount__lt" if order.amount > 0 else "item__amount__gt": 0}
    entries = order.breaks.filter(item__nature__in=[Nature.ENTRY, Nature.REVERSAL], **against)
    _close(entries.filter(cause__in=[Cause.SHORT, Cause.CONFLICT]), resolution)


def clear_gap(found: Break, resolution: str) -> None:
    """Resolve a statement's break whose difference has gone, so that the cash book takes none."""
    same = Break.objects.filter(pk=found.pk)
    same.update(gap=None)
    _close(same, resolution)


@transaction.atomic
def resolve(break_id: int, resolution: str) -> None:
    """Record what was done about a break, and refuse an empty note or a break that is not open.

    Its order stays as it is: only the bank moves that. A statement's gap goes into the cash book.
    """
    if not resolution.strip():
        raise Refusal("Say how the break was resolved.")
    lock(LOCK)
    if not _close(Break.objects.filter(pk=break_id), resolution.strip()):
        raise Refusal(f"Break {break_id} is not open.")
    audit.record("break.resolved", break_id, resolution=resolution)


def _close(found: QuerySet[Break], resolution: str) -> int:
    return found.filter(resolved_at=None).update(
        resolved_at=timezone.now(), resolved_by=audit.actor_name(), resolution=resolution
    )
