"""What the repositories rejected, and the corrections that answer it."""

from django import forms
from django.contrib import admin
from django.db.models import F
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from unfold.decorators import action, display

from backoffice.admin import HistoryAdmin, ImportMixin
from backoffice.admin.formats import link
from backoffice.admin.forms import choice_field, text_field
from backoffice.admin.steps import offered_if
from clearing.identifiers import validate_lei
from reporting.models import Correction, Rejection
from reporting.models.choices import ACTIONS, REPOSITORIES
from reporting.models.validators import validate_upi, validate_uti
from reporting.operations import corrections
from reporting.rules.trade_reports.amendments import REPLACEABLE
from reporting.rules.trade_reports.records import Action

CORRECTING_ACTIONS = (Action.CORRECT, Action.ERROR, Action.REVIVE)
REBUILT = (
    "The record is rebuilt from the book and the UPI table, and goes with the next daily report. "
    "Give an identifier only to replace the book's, for this contract from now on."
)


class FixForm(forms.Form):
    reason = text_field(label="What was put right", max_length=1000)
    upi = text_field(label="UPI", required=False, validators=[validate_upi])
    counterparty_lei = text_field(
        label="Counterparty LEI", required=False, validators=[validate_lei]
    )
    prior_uti = text_field(label="Prior UTI", required=False, validators=[validate_uti])


class CorrectionForm(FixForm):
    field_order = ["uti", "repository", "action_type"]
    uti = text_field(label="UTI", max_length=52)
    repository = choice_field(REPOSITORIES)
    action_type = choice_field(
        [(code, f"{code}: {label}") for code, label in ACTIONS if code in CORRECTING_ACTIONS]
    )


@admin.register(Rejection)
class RejectionAdmin(ImportMixin, HistoryAdmin):
    menu = (60, "assignment_return", "Repository rejections")
    import_kinds = ("repository-rejections", "repository-corrections")
    list_display = ["uti", "status", "repository", "action_type", "date", "reason"]
    list_filter = ["repository", "action"]
    list_select_related = ["correction__report"]
    search_fields = ["=uti", "reason"]
    ordering = [F("correction").desc(nulls_first=True), "-pk"]
    fields = [*list_display, "shown_contract", "shown_correction", "loaded_at"]
    actions_list = ["show_corrections"]
    actions_detail = ["resend"]
    export_columns = ("repository", "uti", ("action_type", "action"), "date", "reason")

    @display(
        description="state", label={"Open": "danger", "Corrected": "info", "Resent": "success"}
    )
    def status(self, rejection: Rejection) -> str:
        if rejection.correction is None:
            return "Open"
        return "Resent" if rejection.correction.report else "Corrected"

    @display(ordering="action")
    def action_type(self, rejection: Rejection) -> str:
        return rejection.action

    @display(description="contract")
    def shown_contract(self, rejection: Rejection) -> str:
        return link(rejection.contract)

    @display(description="correction")
    def shown_correction(self, rejection: Rejection) -> str:
        return link(rejection.correction)

    @action(description="Corrections", icon="edit_note", permissions=["view"])
    def show_corrections(self, request: HttpRequest) -> HttpResponseBase:
        return redirect("admin:reporting_correction_changelist")

    @action(description="Correct and resend", icon="send", permissions=["operate"])
    @offered_if(lambda rejection: rejection.correction is None)
    def resend(self, request: HttpRequest, rejection: Rejection) -> HttpResponseBase:
        def perform(**fix: str) -> str:
            return f"Queued: {corrections.resend(rejection.pk, corrections.Fix(**fix))}."

        text = f"The repository said: “{rejection.reason}” {REBUILT}"
        return self.confirm(request, "Correct and resend", text, perform, FixForm)


@admin.register(Correction)
class CorrectionAdmin(HistoryAdmin):
    list_display = ["__str__", "reason", "raised_on", "raised_by", "sent"]
    list_filter = ["repository", "action"]
    list_select_related = ["report"]
    ordering = ["-pk"]
    fields = [
        *("shown_contract", "repository", "action", "reason", "valuation_date"),
        *(*REPLACEABLE, "raised_on", "raised_by", "sent"),
    ]
    actions_list = ["correct"]

    @display(description="contract")
    def shown_contract(self, correction: Correction) -> str:
        return link(correction.contract)

    @display(description="sent with")
    def sent(self, correction: Correction) -> str:
        return link(correction.report) if correction.report else "The next report"

    @action(description="Correct or withdraw a report", icon="edit", permissions=["operate"])
    def correct(self, request: HttpRequest) -> HttpResponseBase:
        def perform(uti: str, repository: str, action_type: str, **fix: str) -> str:
            queued = corrections.correct(
                uti.upper(), repository, action_type, corrections.Fix(**fix)
            )
            return f"The {action_type} is queued." if queued else "That was already queued."

        return self.confirm(request, "Queue the record", REBUILT, perform, CorrectionForm)
