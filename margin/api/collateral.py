"""Cash collateral."""

from django.db.models import F, Min, QuerySet, Sum
from rest_framework import serializers

from backoffice.api import Exact
from margin.api.base import OwnList, filters_on
from margin.models import CollateralMovement


class CollateralBalanceSerializer(serializers.Serializer):
    account = serializers.CharField(source="code")
    currency = serializers.CharField()
    amount = Exact(source="balance")


class CollateralMovementSerializer(serializers.Serializer):
    date = serializers.DateField(source="journal.business_date")
    reference = serializers.CharField()
    account = serializers.CharField()
    currency = serializers.CharField()
    amount = Exact(help_text="Negative for a withdrawal.")


class Balances(OwnList):
    """The cash collateral that each account holds now."""

    serializer_class = CollateralBalanceSerializer
    ordering = "first"

    def get_queryset(self) -> QuerySet:
        moved = CollateralMovement.objects.filter(account__in=self.accounts())
        held = moved.values("currency", code=F("account__code"))
        return held.annotate(balance=Sum("amount"), first=Min("pk"))


class Movements(OwnList):
    """Deposits and withdrawals of collateral, as the house has recorded them."""

    serializer_class = CollateralMovementSerializer
    filterset_class = filters_on("journal__business_date", "account__code")

    def get_queryset(self) -> QuerySet[CollateralMovement]:
        moved = CollateralMovement.objects.filter(account__in=self.accounts())
        return moved.select_related("account", "journal")
