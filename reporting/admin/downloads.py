"""Links from an admin page to an export."""

from datetime import date

from django import forms
from django.contrib import messages
from django.core.exceptions import BadRequest, PermissionDenied
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import URLPattern, path, reverse

from backoffice.admin import HistoryAdmin
from backoffice.admin.formats import link_to, list_url
from backoffice.downloads import download
from backoffice.exporting import ExportRequest
from backoffice.failures import refusals
from backoffice.scope import Scope


class Wanted(forms.Form):
    date = forms.DateField()
    member = forms.CharField(required=False)
    xlsx = forms.BooleanField(required=False)


class DownloadAdmin(HistoryAdmin):
    """Whoever may view the page may download the exports named in `download_kinds`."""

    download_kinds: tuple[str, ...] = ()

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.download_view)
        return [path("download/<slug:kind>/", view, name=self._url_name), *super().get_urls()]

    def download_link(self, text: str, kind: str, day: date, **query: object) -> str:
        url = reverse(f"admin:{self._url_name}", args=[kind], query={"date": day, **query})
        return link_to(url, text)

    def download_view(self, request: HttpRequest, kind: str) -> HttpResponseBase:
        if not self.has_view_permission(request) or kind not in self.download_kinds:
            raise PermissionDenied
        form = Wanted(request.GET)
        if not form.is_valid():
            raise BadRequest
        day, member, as_xlsx = form.cleaned_data.values()
        try:
            return download(
                kind, ExportRequest(day, scope=Scope(member) if member else None), as_xlsx
            )
        except refusals() as refusal:
            messages.error(request, str(refusal))
            return redirect(list_url(self.model))

    @property
    def _url_name(self) -> str:
        return f"{self.opts.app_label}_{self.opts.model_name}_download"
