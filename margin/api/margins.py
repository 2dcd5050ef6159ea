"""Variation margin and requirements."""

from django.db.models import QuerySet
from rest_framework import serializers

from backoffice.api import Exact
from margin.api.base import MarginFiguresSerializer, OwnList, filters_on
from margin.models import MarginRun, Requirement, Variation


class VariationMarginSerializer(serializers.Serializer):
    date = serializers.DateField(source="run_id")
    account = serializers.CharField()
    currency = serializers.CharField()
    previous_value = Exact()
    value = Exact()
    variation_margin = Exact()
    price_alignment = Exact()
    coupons = Exact()
    fees = Exact()
    value_date = serializers.DateField(help_text="Of variation margin and price alignment.")
    left_out = Exact(help_text="The value of payments already posted, which `value` leaves out.")


class MarginRequirementSerializer(MarginFiguresSerializer):
    requirement_id = serializers.IntegerField(source="pk")
    date = serializers.DateField(source="run.date")
    kind = serializers.ChoiceField(MarginRun.Kind.values, source="run.kind")
    account = serializers.CharField(source="name", help_text="An account, or a net omnibus.")
    currency = serializers.CharField()
    loss = Exact(help_text="Since the last close. Only an intraday run counts it.")


class Variations(OwnList):
    """Each close's variation margin, price alignment, coupons and fees, by account and currency."""

    serializer_class = VariationMarginSerializer
    filterset_class = filters_on("run_id", "account__code")

    def get_queryset(self) -> QuerySet[Variation]:
        return Variation.objects.filter(account__in=self.accounts()).select_related("account")


class Requirements(OwnList):
    """Initial margin beside collateral, as each close and each intraday run found them."""

    serializer_class = MarginRequirementSerializer
    filterset_class = filters_on("run__date", "name", kind="run__kind")

    def get_queryset(self) -> QuerySet[Requirement]:
        own = Requirement.objects.filter(account__in=self.pool_keys())
        return own.select_related("run").defer("exposure", "run__inputs")
