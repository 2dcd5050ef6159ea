"""Elections, across notices."""

from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from unfold.decorators import action

from backoffice.admin import HistoryAdmin, ImportMixin
from backoffice.admin.steps import offered_if
from compensation.models import Election
from compensation.operations import elections


@admin.register(Election)
class ElectionAdmin(ImportMixin, HistoryAdmin):
    menu = (30, "ballot")
    import_kinds = ("elections",)
    list_display = ["account", "notice", "elected_on", "elected_by", "withdrawn_on"]
    list_filter = ["notice"]
    list_select_related = ["account", "notice"]
    search_fields = ["account__code", "account__member__code", "account__client_name"]
    ordering = ["-pk"]
    actions_detail = ["withdraw"]
    export_columns = ("notice__code", "account__code", "elected_on", "withdrawn_on")

    @action(description="Withdraw", icon="undo", permissions=["operate"])
    @offered_if(lambda election: not election.withdrawn_on)
    def withdraw(self, request: HttpRequest, election: Election) -> HttpResponseBase:
        text = f"Withdraws the election of {election}, on its broker's instruction."
        return self.confirm(
            request, "Withdraw", text, lambda: f"Withdrawn: {elections.withdraw(election)}."
        )
