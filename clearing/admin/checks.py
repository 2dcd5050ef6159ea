"""Checks that failed, and refused nothing."""

from django.contrib import admin
from unfold.decorators import display

from backoffice.admin import HistoryAdmin
from clearing.models import FailedCheck


@admin.register(FailedCheck)
class FailedCheckAdmin(HistoryAdmin):
    menu = (36, "rule")
    list_display = ["what", "check_name", "why", "excuse", "business_date", "recorded_by"]
    list_filter = ["check_name", "off_market"]
    search_fields = ["subject", "cause"]
    search_help_text = "A trade id, an index or an account"
    fields = ["what", "check_name", "why", "excuse", "business_date", "recorded_at", "recorded_by"]
    export_columns = (
        *("business_date", "check_name", "subject", "others", "cause", "off_market"),
        *("recorded_at", "recorded_by"),
    )

    @display(description="failed by")
    def what(self, failed: FailedCheck) -> str:
        return failed.subject + (f" and {failed.others:,} more" if failed.others else "")

    @display(description="cause")
    def why(self, failed: FailedCheck) -> str:
        return f"{failed.cause[:1].upper()}{failed.cause[1:]}."

    @display(description="let through", label={"Checks off": "warning", "Off market": "info"})
    def excuse(self, failed: FailedCheck) -> str:
        return "Off market" if failed.off_market else "Checks off"
