"""Margin calls, and the deposits that meet them."""

from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from unfold.decorators import action, display

from backoffice.admin import HistoryAdmin
from backoffice.admin.formats import amount, link
from backoffice.admin.steps import offered_if
from margin import jobs
from margin.admin.collateral import MovementForm, record_movement
from margin.admin.display import workings_table
from margin.models import MarginCall

CALL_COLOURS = {"Open": "danger", "Met": "success", "Superseded": ""}


@admin.register(MarginCall)
class MarginCallAdmin(HistoryAdmin):
    menu = (10, "notification_important")
    list_display = ["__str__", "holder", "called", "status", "due_date", "made_by"]
    fields = ["holder", "called", "status", "due_date", "made_by", "ended_at", "workings"]
    list_filter = ["state", "requirement__run__kind"]
    list_select_related = ["requirement__run", "requirement__account"]
    search_fields = ["requirement__name__iexact", "requirement__account__member__code__iexact"]
    search_help_text = "Account, omnibus or member code"
    actions_list = ["call_intraday"]
    actions_detail = ["record_deposit"]
    export_columns = (
        *("id", "requirement__name", "requirement__currency", "requirement__shortfall"),
        *("due_date", "state"),
    )

    @admin.display(description="account", ordering="requirement__name")
    def holder(self, call: MarginCall) -> str:
        return link(call.requirement.account, call.requirement.name)

    @admin.display(description="amount", ordering="requirement__shortfall")
    def called(self, call: MarginCall) -> str:
        return amount(call.requirement.shortfall, call.requirement.currency)

    @display(description="state", ordering="state", label=CALL_COLOURS)
    def status(self, call: MarginCall) -> str:
        return call.get_state_display()

    def made_by(self, call: MarginCall) -> str:
        return str(call.requirement.run)

    def workings(self, call: MarginCall) -> str:
        return workings_table(call.requirement)

    @action(description="Call intraday margin", icon="bolt", permissions=["operate"])
    def call_intraday(self, request: HttpRequest) -> HttpResponseBase:
        text = (
            "Compares each account's collateral with its initial margin and its loss since the "
            "last close, on the latest quotes. The calls take the place of those now open."
        )
        return self.confirm(request, "Call intraday margin", text, jobs.intraday.submit)

    @action(description="Record the deposit", icon="savings", permissions=["operate"])
    @offered_if(lambda call: call.state == MarginCall.State.OPEN)
    def record_deposit(self, request: HttpRequest, call: MarginCall) -> HttpResponseBase:
        due = call.requirement
        initial = {"account": due.account.code, "currency": due.currency, "amount": due.shortfall}
        text = "Record cash that the bank has received. The call is met once it is covered in full."
        return self.confirm(
            request, "Record the deposit", text, record_movement, MovementForm, initial
        )
