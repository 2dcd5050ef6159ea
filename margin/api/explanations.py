"""Why a requirement is what it is, and what its position went on to lose."""

from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from backoffice.api import Callers, DetailView, Exact
from margin.api.base import OwnList, filters_on
from margin.api.margins import MarginRequirementSerializer
from margin.models import Outcome, Requirement
from margin.readers.explanations import explained
from margin.readers.pools import visible_pools


class MarginScenarioSerializer(serializers.Serializer):
    start = serializers.DateField(help_text="The scenario is the moves from this date to `end`.")
    end = serializers.DateField()
    loss = Exact()


class MarginRungSerializer(serializers.Serializer):
    index = serializers.CharField()
    tenor = serializers.CharField()
    delta = Exact(help_text="The gain if this quote rises by one basis point.")
    floor_pct = serializers.IntegerField(help_text="How much of the floor its history leaves.")


class MarginWorkingsSerializer(serializers.Serializer):
    horizon_days = serializers.IntegerField()
    scenarios = serializers.IntegerField()
    scaled_shortfall = Exact(help_text="The larger of the two counts, less any offset.")
    unscaled_shortfall = Exact()
    worst_scaled = MarginScenarioSerializer(many=True)
    worst_unscaled = MarginScenarioSerializer(many=True)
    ladder = MarginRungSerializer(many=True)


class MarginChangeSerializer(serializers.Serializer):
    since = serializers.DateField(help_text="The close before.")
    before = MarginRequirementSerializer(allow_null=True)
    total = Exact()
    from_positions = Exact(help_text="Trades, time and the day's curves.")
    from_model = Exact(help_text="Scenarios, volatility and policies.")
    from_stress_add_on = Exact()


class MarginExplanationSerializer(serializers.Serializer):
    requirement = MarginRequirementSerializer()
    workings = MarginWorkingsSerializer(allow_null=True)
    change = MarginChangeSerializer(allow_null=True)


class MarginOutcomeSerializer(serializers.Serializer):
    date = serializers.DateField()
    account = serializers.CharField(source="requirement.name")
    currency = serializers.CharField(source="requirement.currency")
    until = serializers.DateField(help_text="The end of the horizon.")
    margin = Exact(help_text="For market risk in this currency alone, with no add-on.")
    loss = Exact(help_text="Of the close's position, held unchanged. A gain is negative.")


class Explanations(DetailView):
    """A requirement's worst scenarios, its ladder, and what changed since the close before."""

    open_to = Callers.MEMBERS | Callers.CLIENTS
    rate = "heavy"
    serializer_class = MarginExplanationSerializer
    lookup_url_kwarg = "requirement_id"

    def get_queryset(self) -> QuerySet[Requirement]:
        pools = visible_pools(self.scope) if self.scope.member else []
        return Requirement.objects.filter(account__in=[pool.key for pool in pools])

    def get_object(self) -> Any:
        return explained(super().get_object())


class Outcomes(OwnList):
    """Each close's margin beside the loss over the horizon that followed."""

    serializer_class = MarginOutcomeSerializer
    filterset_class = filters_on("date", "requirement__name", "requirement__currency")

    def get_queryset(self) -> QuerySet[Outcome]:
        own = Outcome.objects.filter(requirement__account__in=self.pool_keys())
        return own.select_related("requirement").defer("requirement__exposure")
