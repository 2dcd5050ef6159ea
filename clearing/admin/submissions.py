"""Trades that wait for their other side, and the sources whose trades do not."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from unfold.decorators import action, display

from backoffice.admin import HistoryAdmin
from backoffice.admin.formats import link
from backoffice.admin.forms import text_field
from backoffice.admin.steps import offered_if
from backoffice.admin.totals import sums, totals_table
from clearing.admin.contracts import SwapAdmin
from clearing.models import Account, Submission, TradeSource
from clearing.operations import trade_sources

STATE_COLOURS = {"Pending": "warning", "Accepted": "success", "Rejected": "danger"}


@admin.register(Submission)
class SubmissionAdmin(SwapAdmin):
    menu = (33, "pending_actions")
    list_display = [
        *("trade_id", "status", "sender", "recipient", "index"),
        *("shown_notional", "rate", "maturity_date", "submitted_at"),
    ]
    list_filter = ["state"]
    list_select_related = ["sender", "recipient", "terms"]
    search_fields = ["trade_id__startswith", "sender__code__iexact", "recipient__code__iexact"]
    search_help_text = "Start of a trade id, or a member code"
    fields = [
        *("trade_id", "status", "reason", "trade_date", "payer", "receiver"),
        *("description", "shown_notional", "rate", "effective_date", "maturity_date"),
        *("off_market", "submitted_by", "submitted_at", "decided_by", "decided_at"),
    ]
    export_columns = (
        *("trade_id", "state", "reason", "fixed_payer__code", "fixed_receiver__code"),
        *("notional", "submitted_by", "submitted_at", "decided_by", "decided_at"),
    )

    def queue_totals(self, rows: QuerySet[Any]) -> str:
        pending = rows.filter(state=Submission.State.PENDING)
        return totals_table({"Notional waiting": sums(pending, "terms__currency", "notional")})

    @display(description="state", label=STATE_COLOURS)
    def status(self, submission: Submission) -> str:
        return submission.get_state_display()

    @display(description="fixed payer")
    def payer(self, submission: Submission) -> str:
        return _party(submission, submission.fixed_payer)

    @display(description="fixed receiver")
    def receiver(self, submission: Submission) -> str:
        return _party(submission, submission.fixed_receiver)


def _party(submission: Submission, account: Account | None) -> str:
    return link(account) if account else f"{submission.recipient}, which has not chosen an account"


class SourceForm(forms.Form):
    name = text_field("Its username. The user is added if there is none.", max_length=150)


def _approve(name: str) -> str:
    return f"{trade_sources.approve(name)} is approved. Issue its key under API keys."


@admin.register(TradeSource)
class TradeSourceAdmin(HistoryAdmin):
    menu = (34, "hub")
    list_display = fields = ["user", "approved"]
    list_select_related = ["user"]
    actions_list = ["approve"]
    actions_detail = ["suspend"]
    export_columns = ("user__username", "approved")

    def has_decide_permission(self, request: HttpRequest, object_id: Any = None) -> bool:
        return request.user.has_perm("clearing.change_tradesource")

    @action(description="Approve a source", icon="add", permissions=["decide"])
    def approve(self, request: HttpRequest) -> HttpResponseBase:
        text = "Its trades will register at once, between any accounts, with no member's answer."
        return self.confirm(request, "Approve a source", text, _approve, SourceForm)

    @action(description="Suspend", icon="block", permissions=["decide"])
    @offered_if(lambda source: source.approved)
    def suspend(self, request: HttpRequest, source: TradeSource) -> HttpResponseBase:
        name = str(source)

        def perform() -> str:
            trade_sources.suspend(name)
            return f"{name} is suspended."

        return self.confirm(request, "Suspend", f"Trades from {name} will be refused.", perform)
