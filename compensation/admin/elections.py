"""Elections, across notices."""

from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from unfold.decorators import action

from backoffice.admin import HistoryAdmin, ImportMixin
from backoffice.admin.entries import ENTRIES, Entry
from backoffice.admin.steps import offered_if
from compensation.models import Election, Notice
from compensation.operations import elections
from compensation.readers.elections import WHY_VOID, void_elections
from compensation.readers.stages import Stage, Step


def _unregistered_notices() -> list[str]:
    notices = Notice.objects.exclude(stage=Stage.REGISTERED).order_by("-pk")
    return [notice.code for notice in notices if notice.gives_swaps]


ENTRIES["elections"] = Entry(
    "Enter an election",
    "Elects cash only for a client's account, on its broker's instruction.",
    usual=["risk_notice_confirmed"],
    choices={"notice": _unregistered_notices},
)


@admin.register(Election)
class ElectionAdmin(ImportMixin, HistoryAdmin):
    menu = (30, "ballot")
    import_kinds = ("elections",)
    list_display = ["account", "notice", "elected_on", "elected_by", "standing"]
    fields = [*list_display, "risk_notice_confirmed"]
    list_filter = ["notice"]
    list_select_related = ["account", "notice"]
    search_fields = ["account__code", "account__member__code", "account__client_name"]
    ordering = ["-pk"]
    actions_detail = ["withdraw"]
    export_columns = ("notice__code", "account__code", "elected_on", "withdrawn_on")

    def standing(self, election: Election) -> str:
        if election.withdrawn_on:
            return f"Withdrawn on {election.withdrawn_on} by {election.withdrawn_by}"
        run = election.notice.run_of(Step.ALLOCATE)
        return WHY_VOID if run and election.account_id in void_elections(run) else "Stands"

    @action(description="Withdraw", icon="undo", permissions=["operate"])
    @offered_if(lambda election: not election.withdrawn_on)
    def withdraw(self, request: HttpRequest, election: Election) -> HttpResponseBase:
        text = f"Withdraws the election of {election}, on its broker's instruction."
        return self.confirm(
            request, "Withdraw", text, lambda: f"Withdrawn: {elections.withdraw(election)}."
        )
