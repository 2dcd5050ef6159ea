"""A member's payment orders, and where it is paid."""

from datetime import date
from functools import cached_property

from django.db.models import QuerySet
from rest_framework import serializers

from backoffice.api import ApiView, DetailView, Exact, ListView
from reporting.models import PaymentOrder, SettlementInstruction
from reporting.readers.payment_dates import PaymentDates


class PaymentOrderSerializer(serializers.ModelSerializer):
    amount = Exact(2, help_text="Positive if you receive it.")
    replaces = serializers.CharField(
        source="replaces.reference", allow_null=True, help_text="The order that failed, if any."
    )
    purpose = serializers.SerializerMethodField(
        help_text="`net-settlement`, `margin-call` and so on."
    )
    returned = Exact(2, help_text="What came back after it was paid, and so is owed again.")
    withdrawn = Exact(2, help_text="What is no longer to be paid.")
    settlement_date = serializers.SerializerMethodField(help_text="The day the money moves.")

    class Meta:
        model = PaymentOrder
        fields = [
            *("reference", "uetr", "side", "currency", "amount", "value_date", "settlement_date"),
            *("state", "replaces", "issued_on", "sent_at", "answered_at"),
            *("purpose", "returned", "withdrawn"),
        ]

    @cached_property
    def _dates(self) -> PaymentDates:
        return PaymentDates()

    def get_purpose(self, order: PaymentOrder) -> str:
        return order.request.purpose if order.request else "net-settlement"

    def get_settlement_date(self, order: PaymentOrder) -> date:
        return self._dates.settles_on(order)


class SettlementInstructionSerializer(serializers.ModelSerializer):
    class Meta:
        model = SettlementInstruction
        fields = ["side", "currency", "bic", "agent_bic", "account"]


class OwnOrders(ApiView):
    serializer_class = PaymentOrderSerializer

    def get_queryset(self) -> QuerySet[PaymentOrder]:
        own = PaymentOrder.objects.filter(member__code=self.scope.member)
        return own.select_related("replaces", "request").defer("replaces__message")


class PaymentOrders(OwnOrders, ListView):
    """Your payment orders, newest first, and how far each has come."""

    ordering = "-pk"
    filterset_fields = ["value_date", "state", "side", "currency"]


class PaymentOrderDetail(OwnOrders, DetailView):
    """One payment order."""

    lookup_field = "reference"


class SettlementInstructions(ListView):
    """Where the house pays you and collects from you. With none, it uses your BIC."""

    serializer_class = SettlementInstructionSerializer

    def get_queryset(self) -> QuerySet[SettlementInstruction]:
        return SettlementInstruction.objects.filter(member__code=self.scope.member)
