"""Why a payment order is for the amount that it is."""

from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from backoffice.api import DetailView, Exact
from reporting.models import PaymentOrder
from reporting.readers.payment_explanations import explain_payment


class PaymentItemSerializer(serializers.Serializer):
    entry_id = serializers.IntegerField(help_text="For `/ledger-entries/{entry_id}/explanation/`.")
    item = serializers.CharField()
    posted_on = serializers.DateField()
    amount = Exact(2)
    description = serializers.CharField()


class PaymentAccountSerializer(serializers.Serializer):
    account = serializers.CharField(source="account.code")
    amount = Exact(2)
    items = PaymentItemSerializer(many=True)


class PaymentExplanationSerializer(serializers.Serializer):
    reference = serializers.CharField(source="order.reference")
    currency = serializers.CharField(source="order.currency")
    amount = Exact(2, source="order.amount")
    value_date = serializers.DateField(source="order.value_date")
    accounts = PaymentAccountSerializer(many=True)
    rest = Exact(2, help_text="With the accounts, it adds up to `amount`.")
    rest_note = serializers.CharField()


class PaymentExplanations(DetailView):
    """Explain a payment order by account and item."""

    serializer_class = PaymentExplanationSerializer
    lookup_field = "reference"

    def get_queryset(self) -> QuerySet[PaymentOrder]:
        return PaymentOrder.objects.filter(member__code=self.scope.member)

    def get_object(self) -> Any:
        return explain_payment(super().get_object())
