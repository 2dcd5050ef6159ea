"""The breaks that staff work."""

from collections import defaultdict
from datetime import timedelta
from decimal import Decimal
from functools import partial

from django import forms
from django.contrib import admin
from django.db.models import F, Q, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils import timezone
from unfold.decorators import action, display

from backoffice.admin import HistoryAdmin
from backoffice.admin.cards import Card
from backoffice.admin.filters import state_filter
from backoffice.admin.formats import NOTHING, amount, link, table, url_of
from backoffice.admin.forms import prose_field, text_field
from backoffice.admin.steps import offered_if
from backoffice.admin.totals import totals_table
from reporting.admin.payments import items_table, reissue, reissue_text
from reporting.models import Break, PaymentOrder
from reporting.operations import breaks, reconciliation
from reporting.readers.open_orders import likely_orders
from reporting.rules.settlement.matching import Cause, Nature

OPEN = Q(resolved_at=None)
OVERDUE_AFTER = timedelta(days=1)
COLOURS = {"Open": "warning", "Open, overdue": "danger", "Resolved": "success"}
NEXT_STEPS: dict[str, str] = {
    Cause.UNMATCHED: "Match it to its order, or resolve it if it is no payment of ours.",
    Cause.SHORT: "Ask for the rest. The break closes when the bank books it.",
    Cause.EXCESS: "Have the excess returned, then resolve the break.",
    Cause.LATE: "Ask the bank. If the order has since settled, note any claim and resolve it.",
    Cause.REJECTED: "Put the member's settlement instruction right, then issue the order again.",
    Cause.CHARGE: "Check the charge, then resolve the break.",
    Cause.CONFLICT: "Agree with the bank what happened, then resolve the break.",
    Cause.HELD: "Give the member a settlement instruction if it has none, then send the waiting "
    "orders. An order that a default holds waits for the default.",
    Cause.UNFIT: "Mend what it names, then send the waiting orders. To send the order as it is, "
    "resolve the break first.",
    Cause.RETURNED: "Deal with the bank's reason, then issue the order again.",
    Cause.BALANCE: "Ask the bank. The break closes when its messages agree. If the statement is "
    "right, resolve the break, and the cash book takes the difference.",
    Cause.MISSING: "Load the statement, and the break closes. If there is none, resolve the break.",
}


class ResolveForm(forms.Form):
    resolution = prose_field()


class MatchForm(forms.Form):
    reference = text_field(label="Order reference", max_length=35)


def _can_be_matched(found: Break) -> bool:
    is_payment = found.item is not None and found.item.nature != Nature.OTHER
    return not found.resolved_at and found.cause == Cause.UNMATCHED and is_payment


def _is_overdue(found: Break) -> bool:
    return not found.resolved_at and found.raised_at < timezone.now() - OVERDUE_AFTER


def _at_stake(found: Break) -> tuple[Decimal | None, str]:
    if found.statement:
        return found.gap or None, found.statement.currency
    if found.item and found.item.charges and found.cause == Cause.CHARGE:
        return found.item.charges, found.item.currency
    if found.order and found.cause == Cause.RETURNED:
        return found.order.returned, found.order.currency
    source = found.item if found.cause == Cause.CHARGE else found.order or found.item
    return (source.amount, source.currency) if source else (None, "")


def break_totals(breaks: QuerySet[Break]) -> str:
    """Return a table of the money in those of these breaks that are open, whichever way it goes."""
    total: dict[str, Decimal] = defaultdict(Decimal)
    late: dict[str, Decimal] = defaultdict(Decimal)
    for found in breaks.filter(OPEN).select_related("order", "item", "statement"):
        size, currency = _at_stake(found)
        if size:
            total[currency] += abs(size)
            if _is_overdue(found):
                late[currency] += abs(size)
    return totals_table({"In open breaks": total, "Of which overdue": late})


def _suggestions(found: Break) -> str:
    rows = [
        (link(order), order.member, amount(order.amount, order.currency), why)
        for order, why in likely_orders(found.item)
    ]
    headers = ["Order", "Member", "To the member", "Why"]
    return table(headers, rows, "No order that awaits the bank is like it.")


@admin.register(Break)
class BreakAdmin(HistoryAdmin):
    menu = (20, "report")
    list_display = ["name", "status", "member", "sum", "detail", "raised_at"]
    list_filter = [state_filter({"Open": OPEN, "Resolved": ~OPEN}), "cause"]
    list_select_related = ["order__member", "item", "statement"]
    search_fields = ["detail", "=order__reference", "=order__member__code"]
    ordering = [F("resolved_at").desc(nulls_first=True), "-pk"]
    actions_detail = ["match", "issue_again", "resolve"]
    export_columns = (
        *("id", "cause", "detail", "order__reference", ("member", "order__member__code")),
        *("raised_at", "resolved_at", "resolved_by", "resolution"),
    )

    def get_fields(self, request: HttpRequest, obj: Break | None = None) -> list[str]:
        ending = (
            ["resolution", "resolved_by", "resolved_at"]
            if obj and obj.resolved_at
            else ["next_step"]
        )
        return [
            "status",
            "detail",
            *ending,
            *(["likely_order"] if obj and _can_be_matched(obj) else []),
            *(["shown_statement"] if obj and obj.statement_id else ["shown_order", "member"]),
            "sum",
            *(["bank_said"] if obj and obj.item_id else []),
            "raised_at",
        ]

    def queue_totals(self, rows: QuerySet[Break]) -> str:
        return break_totals(rows)

    def likely_order(self, found: Break) -> str:
        return _suggestions(found)

    @display(description="break")
    def name(self, found: Break) -> str:
        return f"{found.pk} {found.get_cause_display()}"

    @display(description="state", label=COLOURS)
    def status(self, found: Break) -> str:
        if _is_overdue(found):
            return "Open, overdue"
        return "Resolved" if found.resolved_at else "Open"

    def next_step(self, found: Break) -> str:
        return NEXT_STEPS[found.cause]

    @display(description="order")
    def shown_order(self, found: Break) -> str:
        return link(found.order)

    @display(description="statement")
    def shown_statement(self, found: Break) -> str:
        return link(found.statement)

    def member(self, found: Break) -> str:
        return str(found.order.member) if found.order else NOTHING

    @display(description="amount")
    def sum(self, found: Break) -> str:
        return amount(*_at_stake(found))

    @display(description="the bank said")
    def bank_said(self, found: Break) -> str:
        return items_table([found.item] if found.item else [])

    @action(description="Resolve", icon="check", permissions=["operate"])
    @offered_if(lambda found: not found.resolved_at)
    def resolve(self, request: HttpRequest, found: Break) -> HttpResponseBase:
        def perform(resolution: str) -> str:
            breaks.resolve(found.pk, resolution)
            return f"Break {found.pk} is resolved."

        effect = "The cash book takes the difference." if found.gap else "No payment order changes."
        if found.cause == Cause.UNFIT:
            effect = "If the order is waiting, it will go as it is."
        text = f"{found.detail} Say what was done. {effect}"
        return self.confirm(request, "Resolve", text, perform, ResolveForm)

    @action(description="Match to an order", icon="link", permissions=["operate"])
    @offered_if(_can_be_matched)
    def match(self, request: HttpRequest, found: Break) -> HttpResponseBase:
        def perform(reference: str) -> str:
            order = reconciliation.match_by_hand(found.pk, reference)
            return f"Matched to {order}, which is {order.state}."

        text = "The item is judged as if it had named the order, and may make it irrevocable."
        likely = likely_orders(found.item)
        initial = {"reference": likely[0][0].reference} if likely else None
        cards = [
            Card("The bank said", self.bank_said(found)),
            Card("Likely orders", _suggestions(found)),
        ]
        return self.confirm(
            request, "Match to an order", text, perform, MatchForm, initial, cards=lambda: cards
        )

    @action(description="Issue again", icon="replay", permissions=["operate"])
    @offered_if(
        lambda found: not found.resolved_at and found.cause in (Cause.REJECTED, Cause.RETURNED)
    )
    def issue_again(self, request: HttpRequest, found: Break) -> HttpResponseBase:
        order = get_object_or_404(PaymentOrder, breaks=found)
        perform, text = partial(reissue, order), reissue_text(order)
        return self.confirm(request, "Issue again", text, perform, back=url_of(order))
