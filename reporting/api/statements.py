"""A member's daily statement."""

import datetime

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api import ApiView, Callers, Exact
from backoffice.api.exports import FILES
from backoffice.downloads import download
from backoffice.errors import NotFound
from backoffice.exporting import ExportRequest
from reporting.readers.statements import statement

DATE = OpenApiParameter("date", OpenApiTypes.DATE, "path")


class StatementFileQuery(serializers.Serializer):
    file_type = serializers.ChoiceField(["csv", "xlsx"], default="csv")


class DailyStatementLineSerializer(serializers.Serializer):
    side = serializers.CharField()
    account = serializers.CharField(allow_blank=True, help_text="Empty for a net payment.")
    section = serializers.CharField()
    item = serializers.CharField()
    contracts = serializers.IntegerField(allow_null=True)
    currency = serializers.CharField(allow_blank=True)
    amount = Exact(allow_null=True, help_text="Cash is positive if you receive it.")
    value_date = serializers.DateField(allow_null=True)
    reference = serializers.CharField(allow_blank=True)
    state = serializers.CharField(allow_blank=True)


class DailyStatementSerializer(serializers.Serializer):
    date = serializers.DateField()
    member = serializers.CharField()
    lines = DailyStatementLineSerializer(many=True)


def _day(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        raise NotFound("Name a statement by its date, as YYYY-MM-DD.") from None


class Statements(ApiView):
    scopes = {"GET": "read"}
    open_to = Callers.MEMBERS | Callers.CLIENTS
    rate = "heavy"


class DailyStatementLines(Statements):
    @extend_schema(parameters=[DATE], responses=DailyStatementSerializer)
    def get(self, request: Request, date: str) -> Response:
        """Your statement for a date as JSON, with the same lines as its file."""
        day = _day(date)
        drawn = {"date": day, "member": self.caller.member, "lines": statement(day, self.scope)}
        return Response(DailyStatementSerializer(drawn).data)


class DailyStatement(Statements):
    @extend_schema(parameters=[DATE, StatementFileQuery], responses=FILES)
    def get(self, request: Request, date: str) -> HttpResponseBase:
        """Your positions, activity, cash, margin and payments on a date, as CSV or XLSX."""
        as_xlsx = self.query(StatementFileQuery)["file_type"] == "xlsx"
        return download("statement", ExportRequest(_day(date), scope=self.scope), as_xlsx)
