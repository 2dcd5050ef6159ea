"""The standing data that reports give for each member and client."""

from typing import Any

from django.contrib import admin
from django.db.models import OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponseBase
from unfold.decorators import action, display

from backoffice.admin import ImportMixin, StandingAdmin
from backoffice.admin.formats import table
from backoffice.downloads import download
from backoffice.exporting import ExportRequest
from clearing.models import Account, Member
from reporting.models import Counterparty
from reporting.readers.trade_reports.counterparties import COLUMNS, without_standing_data


@admin.register(Counterparty)
class CounterpartyAdmin(ImportMixin, StandingAdmin):
    menu = (65, "badge")
    import_kinds = ("counterparties",)
    identity = ("lei",)
    fields = export_columns = COLUMNS
    list_display = ["name", "lei", "nature", "sectors", "above_threshold", "reporting_obligation"]
    list_filter = ["nature", "reporting_obligation"]
    search_fields = ["lei", "firm"]
    ordering = ["lei"]
    actions_list = ["missing"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Counterparty]:
        member = Member.objects.filter(lei=OuterRef("lei")).values("name")[:1]
        client = Account.objects.filter(client_lei=OuterRef("lei")).values("client_name")[:1]
        named = Coalesce(Subquery(member), Subquery(client))
        return super().get_queryset(request).annotate(firm=named)

    @display(ordering="firm")
    def name(self, counterparty: Any) -> str:
        return counterparty.firm or "Not a member or a client"

    @action(description="Without standing data", icon="rule", permissions=["view"])
    def missing(self, request: HttpRequest) -> HttpResponseBase:
        rows = [(name, lei) for lei, name in without_standing_data().items()]
        text = table(["Name", "LEI"], rows, empty="Every counterparty has its standing data.")
        title, export = "Download, to fill in and import", "missing-counterparties"
        return self.confirm(request, title, text, lambda: download(export, ExportRequest()))
