"""Every export, limited to the caller's data."""

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.access.callers import Callers
from backoffice.api.media import BYTES
from backoffice.api.views import ApiView
from backoffice.downloads import download
from backoffice.errors import NotFound
from backoffice.exporting import EXPORTABLES, Exportable, ExportRequest

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
FILES = {(200, kind): OpenApiTypes.BINARY for kind in (BYTES, "text/csv", XLSX, "application/zip")}


class ExportKindSerializer(serializers.Serializer):
    kind = serializers.CharField(source="name")
    columns = serializers.ListField(
        child=serializers.CharField(), help_text="Empty for a ZIP archive of files."
    )


class ExportQuery(serializers.Serializer):
    date = serializers.DateField(required=False, help_text="By default, the business date.")
    notice = serializers.CharField(required=False, help_text="A rate-change notice's code.")
    file_type = serializers.ChoiceField(["csv", "xlsx"], default="csv")


class Exports(ApiView):
    scopes = {"GET": "read"}
    open_to = Callers.MEMBERS | Callers.CLIENTS
    pagination_class = None

    def kinds(self) -> dict[str, Exportable]:
        return {name: kind for name, kind in EXPORTABLES.items() if kind.is_open_to(self.scope)}


class ExportList(Exports):
    @extend_schema(responses=ExportKindSerializer(many=True))
    def get(self, request: Request) -> Response:
        """The exports that you may download."""
        return Response(ExportKindSerializer(self.kinds().values(), many=True).data)


class ExportDownload(Exports):
    rate = "heavy"

    @extend_schema(parameters=[ExportQuery], responses=FILES)
    def get(self, request: Request, kind: str) -> HttpResponseBase:
        """Your rows of an export, with the same columns as the house's own."""
        if kind not in (kinds := self.kinds()):
            raise NotFound(f"There is no export called {kind}. Choose from: {', '.join(kinds)}.")
        query = self.query(ExportQuery)
        wanted = ExportRequest(query.get("date"), query.get("notice"), self.scope)
        return download(kind, wanted, as_xlsx=query["file_type"] == "xlsx")
