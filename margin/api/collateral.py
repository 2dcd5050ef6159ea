"""What accounts hold as collateral, how it moved, and what it earned."""

from django.db.models import F, Min, QuerySet, Sum
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api import ApiView, Callers, Exact
from clearing.models import Account
from clearing.readers import business_date
from margin.api.base import OwnList, filters_on
from margin.models import BondMovement, CollateralIncome, CollateralMovement
from margin.readers.collateral_tables import holdings_on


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
    kind = serializers.CharField(help_text="What caused it, such as `recorded` or `call`.")


class BondMovementSerializer(serializers.Serializer):
    date = serializers.DateField(source="business_date")
    reference = serializers.CharField()
    account = serializers.CharField()
    isin = serializers.CharField(source="bond_id")
    nominal = Exact(help_text="Negative if it left the account.")
    kind = serializers.CharField(help_text="What caused it, such as `recorded` or `redemption`.")


class CollateralIncomeSerializer(serializers.Serializer):
    date = serializers.DateField(source="run.business_date", help_text="Of the close that paid it.")
    account = serializers.CharField()
    kind = serializers.CharField(source="run.kind", help_text="`interest` or `coupon`.")
    asset = serializers.CharField(source="run.asset")
    period_end = serializers.DateField(source="run.date")
    currency = serializers.CharField(source="run.currency")
    amount = Exact()
    value_date = serializers.DateField(source="run.value_date")


class HeldAssetSerializer(serializers.Serializer):
    account = serializers.CharField()
    asset = serializers.CharField(help_text="A currency, or a bond's ISIN.")
    currency = serializers.CharField()
    amount = Exact(help_text="For a bond, its nominal.")
    price = Exact(allow_null=True)
    price_date = serializers.DateField(allow_null=True)
    haircut_pct = Exact(allow_null=True)
    value = Exact(help_text="After that haircut, and before FX haircuts and concentration limits.")
    note = serializers.CharField()


class CollateralHoldingsSerializer(serializers.Serializer):
    date = serializers.DateField()
    holdings = HeldAssetSerializer(many=True)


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


class BondMovements(OwnList):
    """Bonds that have come into your accounts, or left them."""

    serializer_class = BondMovementSerializer
    filterset_class = filters_on(
        "business_date", "account__code", "bond__currency", isin="bond__isin"
    )

    def get_queryset(self) -> QuerySet[BondMovement]:
        return BondMovement.objects.filter(account__in=self.accounts()).select_related("account")


class Income(OwnList):
    """Interest on cash collateral, and coupons on bonds, as each close posted them."""

    serializer_class = CollateralIncomeSerializer
    filterset_class = filters_on("run__business_date", "account__code", "run__currency")

    def get_queryset(self) -> QuerySet[CollateralIncome]:
        own = CollateralIncome.objects.filter(account__in=self.accounts())
        return own.select_related("account", "run")


class Holdings(ApiView):
    scopes = {"GET": "read"}
    open_to = Callers.MEMBERS | Callers.CLIENTS

    @extend_schema(responses=CollateralHoldingsSerializer)
    def get(self, request: Request) -> Response:
        """The cash and bonds that each account holds now, with their prices and haircuts."""
        today = business_date.today()
        held = holdings_on(today, Account.objects.visible_to(self.scope))
        return Response(CollateralHoldingsSerializer({"date": today, "holdings": held}).data)
