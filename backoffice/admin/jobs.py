import datetime
import textwrap
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from unfold.decorators import action, display

from backoffice.admin.base import HistoryAdmin
from backoffice.admin.formats import badge
from backoffice.admin.forms import choice_field, date_field, file_type_field, text_field
from backoffice.admin.loaded import loaded_card
from backoffice.admin.wording import for_staff
from backoffice.downloads import download
from backoffice.exporting import EXPORTABLES, ExportRequest
from backoffice.jobs import builtin
from backoffice.models import Job

STATE_COLOURS = {"Queued": "info", "Running": "warning", "Succeeded": "success", "Failed": "danger"}


class DownloadForm(forms.Form):
    kind = choice_field(lambda: [(name, name) for name in sorted(EXPORTABLES)])
    date = date_field(required=False, help_text="By default, the business date.")
    notice = text_field("For a rate change's exports.", required=False)
    file_type = file_type_field()


def _download(
    kind: str, date: datetime.date | None, notice: str, file_type: str
) -> HttpResponseBase:
    return download(kind, ExportRequest(date, notice or None), as_xlsx=file_type == "xlsx")


@admin.register(Job)
class JobAdmin(HistoryAdmin):
    menu = (10, "manufacturing")
    list_display = ["title", "status", "outcome", "requested_by", "requested_at", "took"]
    list_filter = ["state"]
    search_fields = ["title", "requested_by"]
    ordering = ["-requested_at"]
    actions_list = ["verify", "download"]
    export_columns = (
        "title",
        "state",
        "error",
        "requested_by",
        "requested_at",
        "started_at",
        "finished_at",
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[Job]:
        return super().get_queryset(request).filter(parent=None)

    def change_view(
        self, request: HttpRequest, object_id: str, *_: Any, **__: Any
    ) -> HttpResponseBase:
        job = self.viewable(request, object_id)
        state = badge(self.status(job), STATE_COLOURS[self.status(job)])
        return self.page(
            request,
            "backoffice/job.html",
            job.title,
            job=job,
            badge=state,
            took=self.took(job),
            loaded=loaded_card(request, job),
        )

    @display(description="state", ordering="state", label=STATE_COLOURS)
    def status(self, job: Job) -> str:
        return job.get_state_display()

    def outcome(self, job: Job) -> str:
        if not job.is_finished:
            return f"{job.step} {job.progress}%"
        line = job.error.partition("\n")[0] or job.summary.rpartition("\n")[2]
        return textwrap.shorten(for_staff(line), 100, placeholder=" …")

    def took(self, job: Job) -> str:
        if job.started_at and job.finished_at:
            return f"{(job.finished_at - job.started_at).total_seconds():,.1f} s"
        return ""

    @action(description="Verify the book", icon="verified", permissions=["operate"])
    def verify(self, request: HttpRequest) -> HttpResponseBase:
        text = "Checks that the ledger balances, the house is flat and all history is lawful."
        return self.confirm(request, "Verify the book", text, builtin.verify.submit)

    @action(description="Download an export", icon="download", permissions=["view"])
    def download(self, request: HttpRequest) -> HttpResponseBase:
        text = "The same files as the export command writes, for the whole house."
        return self.confirm(request, "Download an export", text, _download, DownloadForm)
