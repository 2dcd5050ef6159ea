"""Every export that a person may have, limited to their own data."""

from datetime import date
from typing import Any, cast

from django import forms
from django.http import HttpRequest, HttpResponseBase

from backoffice.access.callers import Caller
from backoffice.access.portal import READERS, Group, portal_page
from backoffice.admin.cards import Card
from backoffice.downloads import download
from backoffice.exporting import EXPORTABLES, ExportRequest
from backoffice.failures import refusals
from backoffice.portal.cards import Button, page_url, show, words
from backoffice.portal.forms import Form, date_field, question

FILE_TYPES = [("csv", "CSV"), ("xlsx", "Excel")]


class DownloadForm(Form):
    kind = forms.ChoiceField(label="Report")
    date = date_field(required=False, help_text="Leave it empty for the latest.")
    notice = forms.CharField(
        label="Rate change", required=False, max_length=30, help_text="Its code, for its reports."
    )
    file_type = forms.ChoiceField(label="Format", choices=FILE_TYPES)

    def __init__(self, data: Any, caller: Caller) -> None:
        super().__init__(data)
        kinds = [name for name, kind in EXPORTABLES.items() if kind.is_open_to(caller.scope)]
        cast(forms.ChoiceField, self.fields["kind"]).choices = [(k, words(k)) for k in kinds]


@portal_page("read", READERS, menu=("Downloads", "portal-downloads", Group.DATA, 1), rate="heavy")
def downloads(request: HttpRequest, caller: Caller) -> HttpResponseBase:
    """Ask which export the person wants, and send it."""
    form = DownloadForm(request.GET or None, caller)
    if form.is_valid():
        asked = form.cleaned_data
        wanted = ExportRequest(asked["date"], asked["notice"] or None, caller.scope)
        try:
            return download(asked["kind"], wanted, as_xlsx=asked["file_type"] == "xlsx")
        except refusals() as refusal:
            form.refuse(refusal)
    lead = "Your own rows of the house's reports, with the same columns as the API gives."
    return show(request, "Downloads", [Card("", question(form, "Download"))], lead)


def download_buttons(kind: str, day: date | None = None) -> list[Button]:
    """Return a button for each format in which an export can be downloaded."""
    return [
        (f"Download {name}", page_url("downloads", kind=kind, date=day or "", file_type=file_type))
        for file_type, name in FILE_TYPES
    ]
