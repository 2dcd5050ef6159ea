"""The daily reports to the repositories, and the UPIs that they need."""

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from unfold.decorators import action, display

from backoffice.admin import HistoryAdmin, ImportMixin
from backoffice.admin.formats import count_column, joined, link_to, list_url, table
from backoffice.downloads import download
from backoffice.exporting import ExportRequest
from clearing.models import Account
from reporting.admin.downloads import DownloadAdmin
from reporting.models import DailyReport, Fault, ProductIdentifier
from reporting.readers.trade_reports.upis import products_without_upi

DOWNLOADS = {
    "trade-repository": "Part 45 events",
    "trade-repository-valuations": "Part 45 valuations",
    "trade-repository-collateral": "Part 45 collateral",
    "trade-repository-originals": "Original swaps",
    "emir": "EMIR trades and values",
    "emir-margin": "EMIR margin",
    "public-tape": "Public tape",
    "statements": "Every member's statement",
}


@admin.register(DailyReport)
class DailyReportAdmin(DownloadAdmin):
    menu = (50, "summarize", "Repository reports")
    download_kinds = tuple(DOWNLOADS)
    shown_events = count_column("events")
    shown_valuations = count_column("valuations")
    corrected = count_column("corrections")
    list_display = ["date", "status", "shown_events", "shown_valuations", "corrected", "gaps"]
    ordering = ["-date"]
    fields = [*list_display, "resent", "tape_rows", "sent_at", "downloads", "shown_files"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[DailyReport]:
        return super().get_queryset(request).defer("balances")

    @display(description="state", label={"Sent": "success", "Staged": "warning"})
    def status(self, report: DailyReport) -> str:
        return "Sent" if report.sent_at else "Staged"

    @display(description="flagged records")
    def gaps(self, report: DailyReport) -> str:
        gaps = [
            (Fault, report.faulty, "broke a rule"),
            (ProductIdentifier, report.without_upi, "without a UPI"),
            (Account, report.without_lei, "without a client LEI"),
        ]
        links = (link_to(list_url(cure), f"{n:,} {what}") for cure, n, what in gaps if n)
        return joined(links) or "None"

    def downloads(self, report: DailyReport) -> str:
        links = (self.download_link(title, kind, report.date) for kind, title in DOWNLOADS.items())
        return joined(links, " · ")

    @display(description="in the outbox")
    def shown_files(self, report: DailyReport) -> str:
        return table([f"reports/{report.date}/"], [[name] for name in report.files])


@admin.register(ProductIdentifier)
class ProductIdentifierAdmin(ImportMixin, HistoryAdmin):
    menu = (70, "qr_code")
    import_kinds = ("upis",)
    list_display = fields = [
        "upi",
        "family",
        "currency",
        "index",
        "other_index",
        "notional_schedule",
    ]
    export_columns = tuple(list_display)
    search_fields = ["upi", "index", "currency"]
    ordering = ["currency", "family", "index"]
    actions_list = ["missing"]

    @action(description="Products without a UPI", icon="rule", permissions=["view"])
    def missing(self, request: HttpRequest) -> HttpResponseBase:
        headers = ["Family", "Currency", "Index", "Other index", "Notional"]
        text = table(headers, products_without_upi(), empty="Every cleared product has a UPI.")
        title = "Download, to fill in and import"
        return self.confirm(request, title, text, lambda: download("missing-upis", ExportRequest()))
