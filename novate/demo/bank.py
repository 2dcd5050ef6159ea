"""The demo's made-up bank: its daily statements, and one payment whose reference it loses."""

from copy import copy
from datetime import date
from decimal import Decimal
from uuid import uuid4

from django.db.models import Sum
from django.utils import timezone

from backoffice.tables import Source
from novate.demo import dates
from reporting.models import PaymentOrder
from reporting.operations.reconciliation import receive
from reporting.operations.rehearsal import booked_entry, notification
from reporting.rules.iso20022 import DECLARATION, NAMESPACE, Xml, tag, timestamp
from reporting.rules.settlement.matching import State


def send_statements(day: date) -> None:
    """Load the bank's camt.053 for one of the demo's days, with a statement for each currency."""
    currencies = sorted(set(PaymentOrder.objects.values_list("currency", flat=True)))
    header = tag("GrpHdr", tag("MsgId", f"MADE-UP-{day}"), _created())
    body = tag("BkToCstmrStmt", header, *(_statement(each, day) for each in currencies))
    document = DECLARATION + tag("Document", body, xmlns=NAMESPACE + "camt.053.001.08")
    receive(Source(f"made-up-camt053-{day}.xml", document.encode()))


def confirm_all_but_one() -> None:
    """Book every sent order, but one collection without its references.

    Its entry raises a break, which staff end by matching the two.
    """
    sent = PaymentOrder.objects.filter(state=State.SENT)
    lost = sent.filter(currency="USD", amount__lt=0, request=None).latest("amount")
    unnamed = copy(lost)
    unnamed.reference, unnamed.uetr = "NOTPROVIDED", uuid4()
    orders = [*sent.exclude(pk=lost.pk).order_by("pk"), unnamed]
    receive(Source("made-up-camt054.xml", notification(orders, timezone.now()).encode()))


def _statement(currency: str, day: date) -> Xml:
    """The account opened empty, and nothing but the house's orders has moved it."""
    paid = PaymentOrder.objects.filter(currency=currency, state=State.IRREVOCABLE)
    earlier = paid.filter(settlement_date__lt=day).aggregate(paid=Sum("amount", default=0))
    orders = list(paid.filter(settlement_date=day).order_by("pk"))
    opening = -Decimal(earlier["paid"])
    return tag(
        "Stmt",
        tag("Id", f"{currency}-{day}"),
        tag("ElctrncSeqNb", str(dates.MARKET_DAYS.index(day) + 1)),
        _created(),
        tag("Acct", tag("Id/Othr/Id", "MADE-UP"), tag("Ccy", currency)),
        _balance("OPBD", opening, currency, day),
        _balance("CLBD", opening - sum(order.amount for order in orders), currency, day),
        *map(booked_entry, orders),
    )


def _balance(kind: str, amount: Decimal, currency: str, day: date) -> Xml:
    return tag(
        "Bal",
        tag("Tp/CdOrPrtry/Cd", kind),
        tag("Amt", f"{abs(amount):f}", Ccy=currency),
        tag("CdtDbtInd", "DBIT" if amount < 0 else "CRDT"),
        tag("Dt/Dt", day.isoformat()),
    )


def _created() -> Xml:
    return tag("CreDtTm", timestamp(timezone.now()))
