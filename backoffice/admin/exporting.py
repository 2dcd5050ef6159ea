"""Exports the list on screen, through django-import-export and our own safe writers."""

import io
from typing import Any

from django.contrib import messages
from django.db import models
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from import_export import fields, resources
from import_export.admin import ExportMixin
from import_export.formats import base_formats
from unfold.contrib.import_export.forms import ExportForm

from backoffice import audit
from backoffice.errors import Refusal
from backoffice.tables import csv_chunks, write_xlsx

MOST_ROWS = 100_000


class Csv(base_formats.CSV):
    def export_data(self, dataset: Any, **_: Any) -> str:
        return b"".join(csv_chunks(dataset.headers, dataset)).decode()


class Xlsx(base_formats.XLSX):
    def export_data(self, dataset: Any, **_: Any) -> bytes:
        stream = io.BytesIO()
        write_xlsx(stream, dataset.headers, dataset)
        return stream.getvalue()


class ListResource(resources.Resource):
    """Typed values, straight from the query, so that the writers can tell numbers from text."""

    columns: dict[str, str]

    @classmethod
    def get_display_name(cls) -> str:
        return cls.__name__

    def export(self, queryset: Any = None, **_: Any) -> Any:
        dataset = super().export([])
        for row in queryset.values_list(*self.columns.values()):
            dataset.append(
                [value if not isinstance(value, dict | list) else str(value) for value in row]
            )
        return dataset


class ListExportMixin(ExportMixin):
    """`export_columns` lists ORM paths, or (heading, path) pairs. With none, there is no export."""

    export_columns: tuple[str | tuple[str, str], ...] = ()
    export_form_class = ExportForm
    model: type[models.Model]

    def has_export_permission(self, request: HttpRequest) -> bool:
        return bool(self.export_columns) and self.has_view_permission(request)

    def get_export_formats(self) -> list[type]:
        return [Csv, Xlsx]

    def get_export_resource_classes(self, request: HttpRequest) -> list[type]:
        columns = dict((_heading(c), c) if isinstance(c, str) else c for c in self.export_columns)
        declared = {f"column_{n}": fields.Field(column_name=name) for n, name in enumerate(columns)}
        return [type(self.model.__name__, (ListResource,), {"columns": columns, **declared})]

    def export_action(self, request: HttpRequest) -> HttpResponse:
        try:
            return super().export_action(request)
        except Refusal as refusal:
            messages.error(request, str(refusal))
            return redirect("..")

    def get_export_data(
        self, file_format: Any, request: HttpRequest, queryset: Any, **options: Any
    ) -> str | bytes:
        if queryset[MOST_ROWS:].exists():
            raise Refusal(
                f"Over {MOST_ROWS:,} rows: filter the list, or download an export from Jobs."
            )
        audit.record("export", self.opts.verbose_name_plural, filters=request.GET.urlencode())
        return super().get_export_data(file_format, request, queryset, **options)


def _heading(path: str) -> str:
    return path.removesuffix("__code").replace("__", "_")
