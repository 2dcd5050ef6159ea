from django.contrib import admin

from backoffice.admin.base import HistoryAdmin
from backoffice.admin.formats import joined, table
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
        detail = dict(entry.detail)
        if not {"old", "new"} <= detail.keys():
            return table(["Name", "Value"], detail.items())
        old, new = detail.pop("old"), detail.pop("new")
        if not (isinstance(old, dict) and isinstance(new, dict)):
            old, new = {entry.subject: old}, {entry.subject: new}
        rows = ([name, old.get(name), new.get(name)] for name in sorted(old | new))
        changes = table(["Changed", "From", "To"], rows)
        return joined([changes, table(["Name", "Value"], detail.items(), empty="")], "")
