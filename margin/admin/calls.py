"""Margin calls, the payments that collect them, and the deposits that meet them."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.utils.formats import localize
from django.utils.timezone import localtime
from unfold.decorators import action

from backoffice.admin import HistoryAdmin
from backoffice.admin.formats import NOTHING, amount, badge, link, table
from backoffice.admin.steps import offered_if
from backoffice.admin.totals import sums, totals_table
from clearing.models import PaymentRequest
from clearing.readers.business_date import latest_day
from margin import jobs
from margin.admin.collateral import MovementForm, record_movement
from margin.admin.display import workings_table
from margin.models import MarginCall, Requirement
from margin.readers.calls import unsettled_payments

COLOURS = {"Open": "warning", "Overdue": "danger", "Met": "success"}
PAYMENT_STATES = {
    PaymentRequest.State.REQUESTED: ("Awaiting the bank", "info"),
    PaymentRequest.State.CONFIRMED: ("Paid", "success"),
    PaymentRequest.State.FAILED: ("Rejected or returned", "danger"),
    PaymentRequest.State.WITHDRAWN: ("Withdrawn", ""),
}


def payment_badge(payment: PaymentRequest) -> str:
    return badge(*PAYMENT_STATES[PaymentRequest.State(payment.state)])


def call_totals(calls: QuerySet[Any]) -> str:
    """Return a table of what is unpaid and overdue, of calls that are `with_lateness`."""
    unpaid = calls.filter(state=MarginCall.State.OPEN)
    parts = {"Still to pay": unpaid, "Of which overdue": unpaid.filter(overdue=True)}
    return totals_table(
        {title: sums(rows, "requirement__currency", "outstanding") for title, rows in parts.items()}
    )


class OverdueFilter(admin.SimpleListFilter):
    title = "lateness"
    parameter_name = "late"

    def lookups(self, *_: Any, **__: Any) -> list[tuple[str, str]]:
        return [("yes", "Overdue")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset.filter(overdue=True) if self.value() else queryset


def _awaited(call: MarginCall) -> list[PaymentRequest]:
    """The pool's payments that are with the bank, or about to go."""
    payments = unsettled_payments([call.requirement.account_id])
    requests = payments.filter(request__state=PaymentRequest.State.REQUESTED)
    return [payment.request for payment in requests]


@admin.register(MarginCall)
class MarginCallAdmin(HistoryAdmin):
    menu = (10, "notification_important")
    list_display = ["__str__", "holder", "called", "still_to_pay", "status", "due", "made_by"]
    fields = [*list_display[1:], "in_arrears", "ended_at", "collected_by", "workings"]
    list_filter = ["state", OverdueFilter, "requirement__run__kind"]
    list_select_related = ["requirement__run", "requirement__account"]
    search_fields = ["requirement__name__iexact", "requirement__account__member__code__iexact"]
    search_help_text = "Account, omnibus or member code"
    actions_list = ["call_intraday"]
    actions_detail = ["record_deposit"]
    export_columns = (
        *("id", "requirement__name", "requirement__currency", "requirement__shortfall"),
        *("due_date", "state", "amount", "outstanding", "due_at"),
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[MarginCall]:
        day = latest_day()
        return MarginCall.objects.with_lateness(day.date if day else None)

    def queue_totals(self, rows: QuerySet[Any]) -> str:
        return call_totals(rows)

    @admin.display(description="account", ordering="requirement__name")
    def holder(self, call: MarginCall) -> str:
        return link(call.requirement.account, call.requirement.name)

    @admin.display(description="amount", ordering="amount")
    def called(self, call: MarginCall) -> str:
        return amount(call.amount, call.requirement.currency)

    def still_to_pay(self, call: MarginCall) -> str:
        is_open = call.state == MarginCall.State.OPEN
        return amount(call.outstanding if is_open else None, call.requirement.currency)

    @admin.display(description="state", ordering="state")
    def status(self, call: Any) -> str:
        state = "Overdue" if call.overdue else call.get_state_display()
        return badge(state, COLOURS.get(state, ""))

    @admin.display(ordering="due_date")
    def due(self, call: MarginCall) -> str:
        moment = call.due_at and localtime(call.due_at)
        return localize(moment if moment and moment.date() == call.due_date else call.due_date)

    def made_by(self, call: MarginCall) -> str:
        return str(call.requirement.run)

    @admin.display(description="arrears")
    def in_arrears(self, call: MarginCall) -> str:
        if (first := call.arrears_of) is None:
            return NOTHING
        owed = f"{call.arrears:,} {call.requirement.currency}"
        return link(first, f"{owed} keeps the deadline of call {first.pk}: {self.due(first)}")

    def collected_by(self, call: MarginCall) -> str:
        payments = [each.request for each in call.payments.select_related("request")]
        if call.state == MarginCall.State.OPEN:
            payments = sorted({*payments, *_awaited(call)}, key=lambda payment: payment.pk)
        rows = [
            (p, amount(-p.amount, p.currency), amount(-p.paid), p.value_date, payment_badge(p))
            for p in payments
        ]
        headers = ["Payment", "Ordered", "Received", "Value date", "State"]
        return table(headers, rows, "No payment order. Record the deposit when it arrives.")

    def workings(self, call: MarginCall) -> str:
        due = call.requirement
        if not call.in_dollars:
            return workings_table(due)
        rows = [
            (r.currency, *map(amount, (r.initial_margin, r.loss, r.collateral, r.shortfall)))
            for r in Requirement.objects.filter(run=due.run_id, account=due.account_id)
        ]
        return table(["Called in USD", "Initial margin", "Loss", "Collateral", "Shortfall"], rows)

    @action(description="Call intraday margin", icon="bolt", permissions=["operate"])
    def call_intraday(self, request: HttpRequest) -> HttpResponseBase:
        text = (
            "Compares each account's collateral with its initial margin and its loss since the "
            "last close, on the latest quotes. The calls take the place of those now open."
        )
        return self.confirm(request, "Call intraday margin", text, jobs.intraday.submit)

    @action(description="Record the deposit", icon="savings", permissions=["operate"])
    @offered_if(lambda call: call.state == MarginCall.State.OPEN and not _awaited(call))
    def record_deposit(self, request: HttpRequest, call: MarginCall) -> HttpResponseBase:
        due = call.requirement
        initial = {
            "account": due.account.code,
            "currency": due.currency,
            "amount": call.outstanding,
        }
        text = "Record cash that the bank has received. The call is met once it is covered in full."
        return self.confirm(
            request, "Record the deposit", text, record_movement, MovementForm, initial
        )
