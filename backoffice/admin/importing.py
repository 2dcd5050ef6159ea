"""Import with a preview, from a file or a form, through each kind's own loader."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import Model
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import URLPattern, path, reverse
from import_export import admin, resources, results
from import_export.formats import base_formats
from import_export.forms import ConfirmImportForm
from unfold.contrib.import_export.forms import ImportForm

from backoffice import loading
from backoffice.admin import entries, loaded
from backoffice.admin.base import OPERATE
from backoffice.admin.formats import list_url, url_of
from backoffice.admin.forms import choice_field, text_field
from backoffice.admin.wording import for_staff
from backoffice.errors import Refusal
from backoffice.failures import refusals
from backoffice.jobs import builtin
from backoffice.models import Job
from backoffice.tables import Source, read_table

PREVIEW_ROWS = 20
OPTIONS = ("date_order", "decimal", "encoding", "sheet", "index", "unit")


@dataclass(frozen=True)
class Upload:
    data: bytes


class AsSaved(base_formats.Format):
    """Hands the bytes on untouched: the one reader works out how they were saved."""

    def __init__(self, encoding: str | None = None) -> None:
        self.encoding = encoding

    def get_title(self) -> str:
        return "Detected from the file"

    def create_dataset(self, in_stream: bytes) -> Upload:
        return Upload(in_stream)


def _choice(label: str, *choices: tuple[str, str]) -> forms.ChoiceField:
    return choice_field([("", "Detect"), *choices], label=label, required=False)


def _text(help_text: str) -> forms.CharField:
    return text_field(help_text, required=False, max_length=100)


class UploadForm(ImportForm):
    date_order = _choice("Date order", ("dmy", "Day first"), ("mdy", "Month first"))
    decimal = _choice("Decimal mark", ("point", "Point: 1,234.5"), ("comma", "Comma: 1.234,5"))
    encoding = _text("Only if the preview asks for it; for example cp1252.")
    sheet = _text("Only for a workbook with several sheets.")
    index = _text("Only for a publisher's download of fixings, or table of quotes by tenor.")
    unit = _choice("Unit of rates", ("percent", "Percent: 3.97"), ("fraction", "Fraction: 0.0397"))

    def __init__(self, formats: Any, resources: Any, **options: Any) -> None:
        super().__init__(formats, resources, **options)
        self.fields["resource"].label = "Kind of file"
        self.fields["format"].widget = forms.HiddenInput()
        if not any(loading.find_loadable(resource.kind).takes_index for resource in resources):
            del self.fields["index"], self.fields["unit"]

    def clean_import_file(self) -> Any:
        upload = self.cleaned_data["import_file"]
        try:
            Source.check_size(upload.name, upload.size)
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from refusal
        return upload


class ConfirmForm(ConfirmImportForm):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for name in OPTIONS:
            self.fields[name] = forms.CharField(required=False, widget=forms.HiddenInput)


class KindResource(resources.Resource):
    """A dry run gives the preview; the load itself is a job."""

    kind: str
    submit: Callable[[str, Source, loading.LoadOptions], Model]

    @classmethod
    def get_display_name(cls) -> str:
        return cls.kind

    def import_data(
        self, dataset: Upload, dry_run: bool, file_name: str, options: loading.LoadOptions, **_: Any
    ) -> Any:
        source = Source(file_name, dataset.data)
        if not dry_run:
            return self.submit(self.kind, source, options)
        result = results.Result()
        try:
            result.summary = loading.load(self.kind, [source], options, dry_run=True).summary
        except refusals() as refusal:
            result.base_errors = str(refusal).splitlines()
            return result
        kind = loading.find_loadable(self.kind)
        if kind.columns and not kind.sealed:
            with suppress(Refusal):  # A publisher's download has columns of its own.
                table = read_table(source, kind.columns, options.read)
                result.headers = table.names
                result.first_rows = [
                    [row[name] for name in table.names] for row in islice(table, PREVIEW_ROWS)
                ]
        return result


class ImportMixin(admin.ImportMixin):
    """Put before the admin's base class, and name the loadable kinds in `import_kinds`."""

    import_kinds: tuple[str, ...] = ()
    import_form_class = UploadForm
    confirm_form_class = ConfirmForm
    import_template_name = "backoffice/import.html"
    import_export_change_list_template = "admin/import_export/change_list_import_export.html"

    def has_import_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm(OPERATE)

    def get_import_formats(self) -> list[type]:
        return [AsSaved]

    def get_import_resource_classes(self, request: HttpRequest) -> list[type]:
        submit = {"submit": staticmethod(partial(self._start, request))}
        return [type(kind, (KindResource,), {"kind": kind, **submit}) for kind in self.import_kinds]

    def submit_import(self, kind: str, source: Source, options: loading.LoadOptions) -> Model:
        """Start a confirmed import, and return the record whose page shows how it goes."""
        return builtin.load.submit([source], kind=kind, options=options.to_dict())

    def _start(
        self, request: HttpRequest, kind: str, source: Source, options: loading.LoadOptions
    ) -> Model:
        after = loaded.last_key(self)
        started = self.submit_import(kind, source, options)
        if isinstance(started, Job):
            loaded.remember(request, self, started, after)
        return started

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.enter_view)
        return [path("enter/<slug:kind>/", view, name=self._entry_route), *super().get_urls()]

    @property
    def _entry_route(self) -> str:
        return f"{self.opts.app_label}_{self.opts.model_name}_enter"

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponseBase:
        offered = [
            (entries.ENTRIES[kind].title, reverse(f"admin:{self._entry_route}", args=[kind]))
            for kind in self.import_kinds
            if kind in entries.ENTRIES and self.has_import_permission(request)
        ]
        return super().changelist_view(request, {"entries": offered, **(extra_context or {})})

    def enter_view(self, request: HttpRequest, kind: str) -> HttpResponse:
        """Take one row on a form, show what loading it would do, and load it once confirmed."""
        if not self.has_import_permission(request):
            raise PermissionDenied
        if kind not in self.import_kinds or not (entry := entries.ENTRIES.get(kind)):
            raise Http404
        form = entries.entry_form(kind)(request.POST or None, initial=entry.initial())
        context: dict[str, Any] = {"form": form, "text": entry.text, "back": list_url(self.model)}
        if form.is_valid() and "_change" not in request.POST:
            source, options = entries.as_file(form), entries.AS_TYPED
            try:
                summary = loading.load(kind, [source], options, dry_run=True).summary
                if "_confirm" in request.POST:
                    return redirect(url_of(self._start(request, kind, source, options)))
                context |= {"summary": summary, "facts": entries.facts(form)}
            except refusals() as refusal:
                entries.show_refusal(form, refusal)
        context |= entries.layout(kind, form)
        return self.page(request, "backoffice/entry.html", entry.title, **context)

    def get_import_context_data(self, **_: Any) -> dict[str, Any]:
        return {"kinds": [loading.find_loadable(kind) for kind in self.import_kinds]}

    def get_import_data_kwargs(self, **context: Any) -> dict[str, Any]:
        return {"options": loading.LoadOptions.from_dict(context["form"].cleaned_data)}

    def get_confirm_form_initial(self, request: HttpRequest, import_form: Any) -> dict[str, Any]:
        chosen = (
            {name: import_form.cleaned_data.get(name) for name in OPTIONS} if import_form else {}
        )
        return super().get_confirm_form_initial(request, import_form) | chosen

    def process_import(self, request: HttpRequest, **options: Any) -> HttpResponse:
        try:
            return super().process_import(request, **options)
        except FileNotFoundError:
            messages.warning(request, "That upload has been imported already, or has expired.")
        except refusals() as refusal:
            messages.error(request, for_staff(str(refusal)))
        return redirect("../import/")

    def process_result(self, result: Any, request: HttpRequest) -> HttpResponse:
        return redirect(url_of(result))
