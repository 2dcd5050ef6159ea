from django.db.models import F, Min, QuerySet, Sum
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api import ApiView, Callers, ListView
from clearing.models import Account
from margin.api import serializers
from margin.models import CollateralMovement, MarginCall, Requirement, Variation
from margin.pools import visible_pools
from margin.what_if import what_if


def _filters(date: str, account: str, currency: str = "currency", **others: str) -> type:
    """Query parameters, by the fields that they match."""
    texts = {"account": account, "currency": currency, **others}
    declared = {name: filters.CharFilter(field) for name, field in texts.items()}
    return type("Filters", (filters.FilterSet,), {"date": filters.DateFilter(date), **declared})


class OwnList(ListView):
    open_to = Callers.MEMBERS | Callers.CLIENTS

    def accounts(self) -> QuerySet[Account]:
        return Account.objects.visible_to(self.scope)

    def pool_keys(self) -> list[int]:
        return [pool.key for pool in visible_pools(self.scope)] if self.scope.member else []


class Variations(OwnList):
    """Each close's variation margin, price alignment, coupons and fees, by account and currency."""

    serializer_class = serializers.VariationMarginSerializer
    filterset_class = _filters("run_id", "account__code")

    def get_queryset(self) -> QuerySet[Variation]:
        return Variation.objects.filter(account__in=self.accounts()).select_related("account")


class Requirements(OwnList):
    """Initial margin beside collateral, as each close and each intraday run found them."""

    serializer_class = serializers.MarginRequirementSerializer
    filterset_class = _filters("run__date", "name", kind="run__kind")

    def get_queryset(self) -> QuerySet[Requirement]:
        return Requirement.objects.filter(account__in=self.pool_keys()).select_related("run")


class Calls(OwnList):
    """Calls for collateral. Ask for `state=open` to see what is owed now."""

    serializer_class = serializers.MarginCallSerializer
    filterset_class = _filters(
        "requirement__run__date", "requirement__name", "requirement__currency", state="state"
    )

    def get_queryset(self) -> QuerySet[MarginCall]:
        calls = MarginCall.objects.filter(requirement__account__in=self.pool_keys())
        return calls.select_related("requirement__run")


class Balances(OwnList):
    """The cash collateral that each account holds now."""

    serializer_class = serializers.CollateralBalanceSerializer
    ordering = "first"

    def get_queryset(self) -> QuerySet:
        moved = CollateralMovement.objects.filter(account__in=self.accounts())
        held = moved.values("currency", code=F("account__code"))
        return held.annotate(balance=Sum("amount"), first=Min("pk"))


class Movements(OwnList):
    """Deposits and withdrawals of collateral, as the house has recorded them."""

    serializer_class = serializers.CollateralMovementSerializer
    filterset_class = _filters("journal__business_date", "account__code")

    def get_queryset(self) -> QuerySet[CollateralMovement]:
        moved = CollateralMovement.objects.filter(account__in=self.accounts())
        return moved.select_related("account", "journal")


class WhatIfs(ApiView):
    """An account's initial margin now, and with further trades. Nothing is booked or called."""

    scopes = {"POST": "read"}
    open_to = Callers.MEMBERS | Callers.CLIENTS
    rate = "heavy"

    @extend_schema(
        request=serializers.MarginWhatIfInput, responses=serializers.MarginWhatIfSerializer
    )
    def post(self, request: Request) -> Response:
        answer = what_if(**self.body(serializers.MarginWhatIfInput), scope=self.scope)
        return Response(serializers.MarginWhatIfSerializer(answer).data)
