"""Margin calls."""

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from rest_framework import serializers

from backoffice.api import Exact
from clearing.readers.business_date import latest_day
from margin.api.base import OwnList, filters_on
from margin.api.margins import MarginRequirementSerializer
from margin.models import MarginCall


class MarginCallSerializer(serializers.Serializer):
    call_id = serializers.IntegerField(source="pk")
    amount = Exact(help_text="In the requirement's currency.")
    outstanding = Exact(help_text="What is still to pay, or was when the call ended.")
    in_dollars = serializers.BooleanField(help_text="It covers other currencies' shortfalls too.")
    arrears = Exact(help_text="The part that keeps the deadline of an earlier call.")
    due_date = serializers.DateField()
    due_at = serializers.DateTimeField(allow_null=True)
    state = serializers.ChoiceField(MarginCall.State.values)
    overdue = serializers.BooleanField()
    requirement = MarginRequirementSerializer()


_ByRequirement = filters_on(
    "requirement__run__date", "requirement__name", "requirement__currency", state="state"
)


class Calls(OwnList):
    """Calls for collateral. Ask for `state=open` to see what is owed now."""

    serializer_class = MarginCallSerializer
    filterset_class = type("CallFilters", (_ByRequirement,), {"overdue": filters.BooleanFilter()})

    def get_queryset(self) -> QuerySet[MarginCall]:
        calls = MarginCall.objects.filter(requirement__account__in=self.pool_keys())
        day = latest_day() if self.scope.member else None
        return calls.with_lateness(day.date if day else None).select_related("requirement__run")
