import datetime

from django.db.models import QuerySet
from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from backoffice.api import ApiView, Callers, DetailView, Exact, ListView
from backoffice.api.exports import FILES
from backoffice.downloads import download
from backoffice.errors import NotFound
from backoffice.exporting import ExportRequest
from reporting.models import PaymentOrder, SettlementInstruction


class PaymentOrderSerializer(serializers.ModelSerializer):
    amount = Exact(2, help_text="Positive if you receive it.")
    replaces = serializers.CharField(
        source="replaces.reference", allow_null=True, help_text="The rejected order, if any."
    )

    class Meta:
        model = PaymentOrder
        fields = [
            *("reference", "uetr", "side", "currency", "amount", "value_date", "settlement_date"),
            *("state", "replaces", "issued_on", "sent_at", "answered_at"),
        ]


class SettlementInstructionSerializer(serializers.ModelSerializer):
    class Meta:
        model = SettlementInstruction
        fields = ["side", "currency", "bic", "agent_bic", "account"]


class StatementFileQuery(serializers.Serializer):
    file_type = serializers.ChoiceField(["csv", "xlsx"], default="csv")


class OwnOrders(ApiView):
    serializer_class = PaymentOrderSerializer

    def get_queryset(self) -> QuerySet[PaymentOrder]:
        own = PaymentOrder.objects.filter(member__code=self.scope.member)
        return own.select_related("replaces").defer("message", "replaces__message")


class PaymentOrders(OwnOrders, ListView):
    """Your net payments, newest first, and how far each has come."""

    ordering = "-pk"
    filterset_fields = ["value_date", "state", "side", "currency"]


class PaymentOrderDetail(OwnOrders, DetailView):
    """One net payment."""

    lookup_field = "reference"


class SettlementInstructions(ListView):
    """Where the house pays you and collects from you. With none, it uses your BIC."""

    serializer_class = SettlementInstructionSerializer

    def get_queryset(self) -> QuerySet[SettlementInstruction]:
        return SettlementInstruction.objects.filter(member__code=self.scope.member)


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
