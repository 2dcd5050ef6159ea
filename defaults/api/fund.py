"""A member's own part in the default fund and in the stress tests."""

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api import ApiView, Exact, ListView
from clearing.models import PaymentRequest
from defaults.models import ExtraMargin, FundMovement, StressLoss
from defaults.readers.contributions import fund_positions, sizing_on
from defaults.readers.fund_payments import PURPOSES, fund_requests
from defaults.rules.waterfall import FUND_CURRENCY


class InDollars(serializers.Serializer):
    currency = serializers.CharField(default=FUND_CURRENCY)


class DefaultFundSerializer(InDollars):
    fund_size = Exact(allow_null=True, help_text="The whole fund. Null before it is first sized.")
    sized_on = serializers.DateField(allow_null=True)
    average_initial_margin = Exact(source="average_margin", help_text="Which set your share.")
    required = Exact()  # type: ignore[assignment]
    held = Exact()
    called = Exact(help_text="Asked of you, and not yet paid.")
    returning = Exact(help_text="On its way back to you.")
    assessable = Exact(help_text="The most that a default could assess you, beyond `held`.")
    assessed = Exact(help_text="Assessments that you have yet to pay.")


class FundContributionSerializer(InDollars):
    date = serializers.DateField(source="journal.business_date")
    reference = serializers.CharField()
    kind = serializers.ChoiceField(FundMovement.Kind.values)
    amount = Exact(help_text="Negative if it left your contribution.")


class FundCallSerializer(InDollars):
    reference = serializers.CharField()
    purpose = serializers.ChoiceField([str(purpose) for purpose in PURPOSES])
    amount = Exact(help_text="Negative if you are to pay it.")
    paid = Exact()
    value_date = serializers.DateField()
    state = serializers.ChoiceField(PaymentRequest.State.values)


class StressLossSerializer(serializers.Serializer):
    date = serializers.DateField(source="run_id")
    scenario = serializers.CharField()
    currency = serializers.CharField()
    loss_over_margin = Exact(help_text="Of your own accounts and your clients', not affiliates'.")


class ExtraMarginSerializer(InDollars):
    date = serializers.DateField(source="run_id")
    account = serializers.CharField(source="name", help_text="An account, or a net omnibus.")
    scenario = serializers.CharField(help_text="Your group's worst.")
    limit = Exact(help_text="On your group's stress loss over margin.")
    amount = Exact()


class StressFilters(filters.FilterSet):
    date = filters.DateFilter("run_id")
    scenario = filters.CharFilter()


class CallFilters(filters.FilterSet):
    state = filters.CharFilter()


class Fund(ApiView):
    scopes = {"GET": "read"}
    pagination_class = None

    @extend_schema(responses=DefaultFundSerializer)
    def get(self, request: Request) -> Response:
        """Your share of the default fund, what you hold in it, and what you could be assessed."""
        sizing, position = sizing_on(), fund_positions()[self.scope.member]
        whole = {"fund_size": sizing and sizing.size, "sized_on": sizing and sizing.date}
        return Response(DefaultFundSerializer(vars(position) | whole).data)


class Contributions(ListView):
    """What you have paid into the fund, been given back, and borne in defaults."""

    serializer_class = FundContributionSerializer

    def get_queryset(self) -> QuerySet[FundMovement]:
        return FundMovement.objects.filter(member__code=self.scope.member).select_related("journal")


class Calls(ListView):
    """Calls for contributions and assessments, and returns. Each has a payment order of its own."""

    serializer_class = FundCallSerializer
    filterset_class = CallFilters

    def get_queryset(self) -> QuerySet[PaymentRequest]:
        return fund_requests().filter(member__code=self.scope.member)


class StressLosses(ListView):
    """What your accounts would lose above their initial margin, by close and scenario."""

    serializer_class = StressLossSerializer
    filterset_class = StressFilters

    def get_queryset(self) -> QuerySet[StressLoss]:
        return StressLoss.objects.filter(member__code=self.scope.member)


class ExtraMargins(ListView):
    """The extra margin that each close asked of your accounts, as your group outgrew the fund."""

    serializer_class = ExtraMarginSerializer
    filterset_class = StressFilters

    def get_queryset(self) -> QuerySet[ExtraMargin]:
        return ExtraMargin.objects.filter(account__member__code=self.scope.member)
