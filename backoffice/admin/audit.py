from django.contrib import admin

from backoffice.admin.base import HistoryAdmin
from backoffice.admin.formats import table
from backoffice.models import AuditEntry


@admin.register(AuditEntry)
class AuditEntryAdmin(HistoryAdmin):
    menu = (30, "history")
    list_display = ["at", "actor", "channel", "action", "subject"]
    list_filter = ["channel"]
    search_fields = ["actor", "action", "subject"]
    fields = ["at", "actor", "channel", "action", "subject", "details"]
    export_columns = ("at", "actor", "channel", "action", "subject", "detail")

    def details(self, entry: AuditEntry) -> str:
        return table(["Name", "Value"], entry.detail.items())
