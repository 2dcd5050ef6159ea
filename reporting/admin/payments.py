"""Payment orders, the bank's messages about them, and standing instructions."""

from collections.abc import Iterable
from decimal import Decimal
from functools import partial
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.template.defaultfilters import truncatechars
from django.utils.html import format_html
from unfold.decorators import action, display

from backoffice.admin import BaseAdmin, HistoryAdmin, ImportMixin
from backoffice.admin.cards import Card
from backoffice.admin.formats import NOTHING, amount, amount_column, joined, link, table, url_of
from backoffice.admin.hubs import HubMixin
from backoffice.admin.steps import offered_if
from backoffice.admin.totals import sums, totals_table
from reporting import jobs
from reporting.models import BankItem, BankMessage, Break, PaymentOrder, SettlementInstruction
from reporting.operations import issue_orders
from reporting.readers.instructions import member_party
from reporting.readers.open_orders import UNANSWERED, is_overdue, overdue, unanswered
from reporting.readers.orders import owed_again
from reporting.readers.payment_dates import PaymentDates
from reporting.rules.settlement.matching import BOOKED, Nature, State

STATE_COLOURS = {
    "Issued": "warning",
    "Sent": "info",
    "Issued, overdue": "danger",
    "Sent, overdue": "danger",
    "Irrevocable": "success",
    "Rejected": "danger",
    "Returned": "danger",
    "Partly returned": "warning",
}


def payment_totals(orders: QuerySet[PaymentOrder]) -> str:
    """Return a table of what is still to be paid and collected of these orders, and is overdue."""
    waiting = unanswered(orders)
    parts = {
        "To pay": waiting.filter(amount__gt=0),
        "To collect": waiting.filter(amount__lt=0),
        "Of which overdue": overdue(orders),
    }
    return totals_table({title: sums(rows, "currency", "amount") for title, rows in parts.items()})


class OverdueFilter(admin.SimpleListFilter):
    title = "lateness"
    parameter_name = "late"

    def lookups(self, *_: Any, **__: Any) -> list[tuple[str, str]]:
        return [("yes", "Overdue")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return overdue(queryset) if self.value() else queryset


def items_table(items: Iterable[BankItem]) -> str:
    rows = (
        (
            link(item.message, item.message.message_type),
            f"{item.get_nature_display()} {item.status}",
            amount(_to_the_member(item), item.currency),
            item.value_date,
            link(item.order) if item.order else item.uetr or ", ".join(item.references),
            item.reason,
        )
        for item in items
    )
    headers = ["Message", "Says", "To the member", "Value date", "Order or reference", "Reason"]
    return table(headers, rows, empty="Nothing yet")


def _to_the_member(item: BankItem) -> Decimal | None:
    """Only an entry's amount has a sign of its own."""
    if item.amount is None or item.order is None or item.status == BOOKED:
        return item.amount
    size = item.amount.copy_sign(item.order.amount)
    return -size if item.nature == Nature.RETURN else size


def breaks_table(found: QuerySet[Break]) -> str:
    rows = [
        (link(b), truncatechars(b.detail, 60), b.resolution or "Open") for b in found.order_by("pk")
    ]
    return table(["Break", "Detail", "Resolution"], rows)


def reissue(order: PaymentOrder) -> str:
    again = issue_orders.reissue(order.reference)
    return f"Issued again as {again}. It goes at the close, or with “Send waiting orders”."


def reissue_text(order: PaymentOrder) -> str:
    party = member_party(order.member, order.side, order.currency)
    where = " ".join(filter(None, [party.bic, party.account])) if party else "no known account"
    verb, preposition = ("pay", "to") if order.amount > 0 else ("collect", "from")
    sum_ = f"{abs(owed_again(order)):,} {order.currency}"
    return f"A new order will {verb} {sum_} {preposition} {order.member}, at {where}."


def _xml(text: str) -> str:
    laid_out = text if text.count("\n") > 2 else text.replace("><", ">\n<")
    block = (
        '<details><summary class="nv-link">Show XML</summary><pre class="nv-log">{}</pre></details>'
    )
    return format_html(block, laid_out[:200_000]) if text else NOTHING


@admin.register(PaymentOrder)
class PaymentOrderAdmin(HubMixin, ImportMixin, HistoryAdmin):
    menu = (10, "payments", "Payments")
    import_kinds = ("bank-messages",)
    shown_amount = amount_column("amount", "to the member", currency="currency")
    list_display = [
        "reference",
        "settles_on",
        "member",
        "side",
        "purpose",
        "shown_amount",
        "status",
    ]
    list_filter = ["state", OverdueFilter, "side", "member"]
    list_select_related = ["member", "request"]
    search_fields = ["reference__iendswith", "=uetr", "=member__code"]
    search_help_text = "Reference, UETR or member code"
    ordering = ["-value_date", "-pk"]
    fields = [
        *("status", "purpose", "member", "side", "shown_amount", "unpaid"),
        *("value_date", "settles_on", "uetr"),
        *("issued_on", "sent_at", "answered_at", "related", "bank_said", "shown_breaks", "xml"),
    ]
    actions_list = ["send"]
    actions_detail = ["issue_again"]
    export_columns = (
        *("reference", "member__code", "side", "currency", "amount", "value_date", "state"),
        *("issued_on", "sent_at", "answered_at", "settlement_date", "returned", "withdrawn"),
        ("purpose", "request__purpose"),
    )

    def queue_totals(self, rows: QuerySet[PaymentOrder]) -> str:
        return payment_totals(rows)

    @display(description="settles on", ordering="settlement_date")
    def settles_on(self, order: PaymentOrder) -> str:
        return PaymentDates().settles_on(order).isoformat()

    @display(description="state", ordering="state", label=STATE_COLOURS)
    def status(self, order: PaymentOrder) -> str:
        late = order.state in UNANSWERED and is_overdue(order, PaymentDates())
        return order.standing.capitalize() + (", overdue" if late else "")

    @display(description="not paid")
    def unpaid(self, order: PaymentOrder) -> str:
        parts = {
            "came back": order.returned,
            "is to be issued again": owed_again(order),
            f"is withdrawn: {order.withdrawal_reason}": order.withdrawn,
        }
        said = [f"{abs(size):,} {order.currency} {what}" for what, size in parts.items() if size]
        return "; ".join(said) or NOTHING

    @display(description="replaces or replaced by")
    def related(self, order: PaymentOrder) -> str:
        return (
            joined(map(link, filter(None, [order.replaces, *order.replacements.all()]))) or NOTHING
        )

    @display(description="the bank said")
    def bank_said(self, order: PaymentOrder) -> str:
        return items_table(order.bank_items.select_related("message", "order").order_by("pk"))

    @display(description="breaks")
    def shown_breaks(self, order: PaymentOrder) -> str:
        return breaks_table(order.breaks.all())

    @display(description="message")
    def xml(self, order: PaymentOrder) -> str:
        return _xml(order.message)

    @action(description="Send waiting orders", icon="send", permissions=["operate"])
    def send(self, request: HttpRequest) -> HttpResponseBase:
        waiting = PaymentOrder.objects.filter(state=State.ISSUED)
        cards = [Card("What will go", payment_totals(waiting) or "Nothing")]
        text = f"{waiting.count():,} orders are waiting to go. Each takes effect when sent."
        send = jobs.send_waiting_orders.submit
        return self.confirm(request, "Send waiting orders", text, send, cards=lambda: cards)

    @action(description="Issue again", icon="replay", permissions=["operate"])
    @offered_if(lambda order: bool(owed_again(order)))
    def issue_again(self, request: HttpRequest, order: PaymentOrder) -> HttpResponseBase:
        perform, text = partial(reissue, order), reissue_text(order)
        return self.confirm(request, "Issue again", text, perform, back=url_of(order))


@admin.register(BankMessage)
class BankMessageAdmin(ImportMixin, HistoryAdmin):
    menu = (30, "account_balance")
    import_kinds = ("bank-messages",)
    list_display = ["message_id", "message_type", "file_name", "received_at"]
    search_fields = ["message_id", "file_name"]
    ordering = ["-pk"]
    fields = [*list_display, "shown_items", "xml"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[BankMessage]:
        return super().get_queryset(request).defer("content")

    @display(description="items")
    def shown_items(self, message: BankMessage) -> str:
        return items_table(message.items.select_related("order").order_by("pk")[:1000])

    @display(description="message")
    def xml(self, message: BankMessage) -> str:
        return _xml(message.content)


@admin.register(SettlementInstruction)
class SettlementInstructionAdmin(ImportMixin, BaseAdmin):
    menu = (40, "alt_route")
    import_kinds = ("settlement-instructions",)
    list_display = ["member", "for_side", "for_currency", "bic", "agent_bic", "account"]
    list_select_related = ["member"]
    search_fields = ["member__code", "bic"]
    export_columns = ("member__code", "side", "currency", "bic", "agent_bic", "account")

    @display(description="side")
    def for_side(self, instruction: SettlementInstruction) -> str:
        return instruction.get_side_display() or "Both"

    @display(description="currency")
    def for_currency(self, instruction: SettlementInstruction) -> str:
        return instruction.currency or "All"
