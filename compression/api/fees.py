"""Fees for blending, and the monthly invoices. Signs are the account's: a fee is negative."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers

from backoffice.api import ApiView, DetailView, Exact, ListView
from clearing.api.base import AccountQuery
from compression.api.base import AccountRows
from compression.models import Charge, Invoice
from compression.rules.tariff import FEE_CURRENCY


class CompressionFeeSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    account = serializers.CharField(source="account.code")
    result_id = serializers.IntegerField()
    business_date = serializers.DateField()
    contracts = serializers.IntegerField(help_text="Ended by blending; negative in a refund.")
    plan = serializers.CharField()
    currency = serializers.CharField(default=FEE_CURRENCY)
    registration_fee = Exact(source="registration")
    processing_fee = Exact(source="processing")
    amount = Exact()


class InvoiceSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    number = serializers.CharField()
    month = serializers.DateField(help_text="Its first day.")
    due_date = serializers.DateField(help_text="It is paid within this day's net payments.")
    currency = serializers.CharField(default=FEE_CURRENCY)
    amount = Exact()


class InvoiceWithLinesSerializer(InvoiceSerializer):
    lines = CompressionFeeSerializer(source="charges", many=True)


@extend_schema(parameters=[AccountQuery])
class ChargeList(AccountRows, ListView):
    """Your fees and refunds, oldest first."""

    queryset = Charge.objects.select_related("account")
    serializer_class = CompressionFeeSerializer
    filterset_fields = ["business_date"]


class OwnInvoices(ApiView):
    serializer_class: Any = InvoiceSerializer

    def get_queryset(self) -> QuerySet[Invoice]:
        return Invoice.objects.filter(member__code=self.caller.member).select_related("member")


class InvoiceList(OwnInvoices, ListView):
    """Your monthly invoices, oldest first."""


class InvoiceDetail(OwnInvoices, DetailView):
    """One invoice, with its lines."""

    serializer_class = InvoiceWithLinesSerializer
