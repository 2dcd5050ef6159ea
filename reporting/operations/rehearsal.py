"""A made-up bank, for the demo and for tests. Real orders are confirmed only by a real one."""

from collections.abc import Sequence
from datetime import datetime

from django.utils import timezone

from backoffice.tables import Source
from reporting.models import PaymentOrder
from reporting.operations.reconciliation import receive
from reporting.rules.iso20022 import DECLARATION, NAMESPACE, Xml, tag, timestamp
from reporting.rules.settlement.matching import BOOKED, State


def rehearse_bank() -> str:
    """Confirm every sent order in full, by way of a made-up camt.054, and return a summary."""
    orders = list(PaymentOrder.objects.filter(state=State.SENT).order_by("pk"))
    if orders:
        receive(Source("made-up-camt054.xml", notification(orders, timezone.now()).encode()))
    return f"{len(orders):,} orders confirmed by a made-up bank."


def notification(orders: Sequence[PaymentOrder], now: datetime) -> str:
    """Return a camt.054, created at `now`, that books each of the orders in full."""
    name, entries = f"MADE-UP-{orders[0].reference}", map(booked_entry, orders)
    body = tag(
        "BkToCstmrDbtCdtNtfctn",
        tag("GrpHdr", tag("MsgId", name), tag("CreDtTm", timestamp(now))),
        tag("Ntfctn", tag("Id", name), tag("Acct/Id/Othr/Id", "MADE-UP"), *entries),
    )
    return DECLARATION + tag("Document", body, xmlns=NAMESPACE + "camt.054.001.08")


def booked_entry(order: PaymentOrder) -> Xml:
    """Return the entry that books an order in full, for a notification or a statement."""
    references = tag("EndToEndId", order.reference), tag("UETR", str(order.uetr))
    return tag(
        "Ntry",
        tag("Amt", f"{abs(order.amount):f}", Ccy=order.currency),
        tag("CdtDbtInd", "DBIT" if order.amount > 0 else "CRDT"),
        tag("Sts/Cd", BOOKED),
        tag("ValDt/Dt", order.settlement_date.isoformat()),
        tag("AcctSvcrRef", f"B{order.reference}"),
        tag("BkTxCd/Prtry/Cd", "SETTLEMENT"),
        tag("NtryDtls/TxDtls/Refs", *references),
    )
