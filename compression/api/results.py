"""Each run's result for an account, and disputes about it."""

from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api import DetailView, Input, ListView
from clearing.api.base import AccountQuery, id_field
from clearing.api.contracts import ContractSerializer
from clearing.models import Contract
from compression.api.base import (
    AccountRows,
    BeforeAndAfterSerializer,
    SavingsSerializer,
    before_and_after,
)
from compression.models import Dispute, Method, Result
from compression.operations import disputes
from compression.readers import results
from compression.readers.summaries import amounts_by_currency
from compression.rules.reasons import EXPLANATIONS

MOST_EVENTS = 50_000


class CompressionResultSerializer(SavingsSerializer):
    id = serializers.IntegerField()
    run_id = serializers.IntegerField()
    business_date = serializers.DateField(source="run.business_date")
    method = serializers.ChoiceField(Method.values, source="run.method", help_text="The run's.")
    state = serializers.ChoiceField(Result.State.values)
    error = serializers.CharField(allow_blank=True)
    initial_margin = serializers.SerializerMethodField(
        help_text="Of the contracts ended, and of their replacements."
    )
    stand_in_market = serializers.BooleanField(help_text="The proof used made-up quotes.")

    @extend_schema_field(BeforeAndAfterSerializer(many=True))
    def get_initial_margin(self, result: Result) -> Any:
        return before_and_after(amounts_by_currency(result.margins))


class CompressedContractSerializer(ContractSerializer):
    outcome = serializers.ChoiceField([results.ENDED, results.REGISTERED, results.LEFT])
    reason = serializers.ChoiceField(list(EXPLANATIONS), allow_null=True, help_text="If left.")
    explanation = serializers.CharField(allow_null=True)


class CompressionDisputeSerializer(Input):
    id = serializers.IntegerField(read_only=True)
    result_id = id_field()
    reason = serializers.CharField(max_length=2000)
    event_ids = serializers.ListField(
        source="events",
        child=id_field(),
        max_length=MOST_EVENTS,
        default=list,
        help_text="By default, all of the result's.",
    )
    state = serializers.ChoiceField(Dispute.State.values, read_only=True)
    raised_at = serializers.DateTimeField(read_only=True)
    answer = serializers.CharField(read_only=True, allow_blank=True)
    answered_at = serializers.DateTimeField(read_only=True, allow_null=True)


class OwnResults(AccountRows):
    queryset: Any = Result.objects.select_related("account", "run").defer("left", "events")
    serializer_class: Any = CompressionResultSerializer

    def own_result(self, pk: int) -> Result:
        return get_object_or_404(Result, account__in=self.account_ids(), pk=pk)


@extend_schema(parameters=[AccountQuery])
class ResultList(OwnResults, ListView):
    """Your accounts' results, newest first."""

    ordering = "-pk"
    filterset_fields = ["state"]


class ResultDetail(OwnResults, DetailView):
    """One account's result of one run."""


class ResultContracts(OwnResults, ListView):
    """What ended, what replaced it, and why any other contract considered was left.

    A contract's `ended_by` event is the `opened_by` event of those that replaced it.
    """

    serializer_class = CompressedContractSerializer

    @cached_property
    def result(self) -> Result:
        return self.own_result(self.kwargs["pk"])

    def get_queryset(self) -> QuerySet[Contract]:
        if getattr(self, "swagger_fake_view", False):
            return Contract.objects.none()
        related = ("account", "terms", "trade", "opened_by", "termination__event")
        return results.contracts(self.result).prefetch_related(*related)

    def paginate_queryset(self, queryset: Any) -> Any:
        reasons = {pk: reason for reason, left in self.result.left.items() for pk in left}
        events, page = set(self.result.events), super().paginate_queryset(queryset) or []
        for contract in page:
            contract.reason = reasons.get(contract.pk)
            contract.explanation = EXPLANATIONS.get(contract.reason)
            replacing = results.REGISTERED if contract.opened_by_id in events else results.ENDED
            contract.outcome = results.LEFT if contract.reason else replacing
        return page


class OwnDisputes(OwnResults):
    account_path = "result__account"
    queryset = Dispute.objects.all()
    serializer_class = CompressionDisputeSerializer


class DisputeList(OwnDisputes, ListView):
    """Your disputes, oldest first."""

    scopes = {"GET": "read", "POST": "compress"}
    filterset_fields = ["state"]

    @extend_schema(responses={201: CompressionDisputeSerializer})
    def post(self, request: Request) -> Response:
        """Dispute a result. Staff dismiss it, or undo the events and refund their fee."""
        body = self.body(CompressionDisputeSerializer)
        result = self.own_result(body["result_id"])
        raised = disputes.dispute(result, body["reason"], body["events"])
        return Response(self.get_serializer(raised).data, 201)


class DisputeDetail(OwnDisputes, DetailView):
    """One dispute, with the house's answer once there is one."""
