"""A member's daily statement."""

import datetime

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from backoffice.api import ApiView, Callers
from backoffice.api.exports import FILES
from backoffice.downloads import download
from backoffice.errors import NotFound
from backoffice.exporting import ExportRequest


class StatementFileQuery(serializers.Serializer):
    file_type = serializers.ChoiceField(["csv", "xlsx"], default="csv")


class DailyStatement(ApiView):
    scopes = {"GET": "read"}
    open_to = Callers.MEMBERS | Callers.CLIENTS
    rate = "heavy"

    @extend_schema(
        parameters=[OpenApiParameter("date", OpenApiTypes.DATE, "path"), StatementFileQuery],
        responses=FILES,
    )
    def get(self, request: Request, date: str) -> HttpResponseBase:
        """Your positions, activity, cash, margin and payments on a date, as CSV or XLSX."""
        try:
            day = datetime.date.fromisoformat(date)
        except ValueError:
            raise NotFound("Name a statement by its date, as YYYY-MM-DD.") from None
        as_xlsx = self.query(StatementFileQuery)["file_type"] == "xlsx"
        return download("statement", ExportRequest(day, scope=self.scope), as_xlsx)
