"""Multilateral cycles. A member sees its own part alone; a provider sees all of its own cycles."""

from functools import cached_property
from typing import Any

from django.db.models import Prefetch, Q, QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import exceptions, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api import ApiView, Callers, DetailView, Exact, Input, ListView
from backoffice.api.records import record_serializer
from backoffice.tables import Table
from clearing.api.base import SwapSerializer, code_field, id_field
from clearing.models import Contract
from clearing.readers import business_date
from clearing.readers.book import load_contracts
from clearing.readers.identifiers import written_compression_ids
from compression.models import Cycle, Participant, ProposalLine
from compression.operations import cycles, proposing
from compression.operations.proposal_lines import LINE_COLUMNS, REGISTER, TERMINATE
from compression.readers.cycles import nominated_contracts

MOST_LINES = 200_000
LONGEST_BODY = 32 * 2**20


class CyclePartSerializer(serializers.Serializer):
    member = serializers.CharField(source="member.code")
    contracts_nominated = serializers.SerializerMethodField()
    tolerances = serializers.DictField(child=Exact())
    moves = serializers.DictField(child=Exact(), help_text="The proposal's, in value and delta.")
    response = serializers.ChoiceField(Participant.Response.values)
    margin_called = Exact(help_text="To be provided by the compression time.")

    def get_contracts_nominated(self, participant: Participant) -> int:
        return len(participant.nominated)


class CycleSerializer(serializers.Serializer):
    code = serializers.CharField()
    kind = serializers.ChoiceField(Cycle.Kind.values)
    currency = serializers.CharField()
    provider = serializers.CharField(source="provider.name", allow_null=True)
    buckets = serializers.ListField(child=serializers.CharField())
    compression_time = serializers.DateTimeField(allow_null=True)
    state = serializers.ChoiceField(Cycle.State.values)
    reason = serializers.CharField(allow_blank=True, help_text="Why it ended unbooked.")
    event_id = serializers.IntegerField(allow_null=True, help_text="Of all that it booked.")
    your_part = serializers.SerializerMethodField(help_text="Null for the provider.")

    @extend_schema_field(CyclePartSerializer(allow_null=True))
    def get_your_part(self, cycle: Any) -> Any:
        return CyclePartSerializer(cycle.own[0]).data if cycle.own else None


class NewMemberCycle(Input):
    code = code_field(help_text="Agreed with the other members.")
    currency = serializers.CharField(min_length=3, max_length=3)
    other_members = serializers.ListField(child=code_field(), min_length=1, max_length=200)


class CycleNomination(Input):
    contract_ids = serializers.ListField(
        child=id_field(),
        max_length=MOST_LINES,
        allow_null=True,
        help_text="Null nominates all your eligible proprietary contracts.",
    )
    tolerances = serializers.DictField(
        child=Exact(2),
        default=dict,
        help_text="For the house's optimiser, by `value` or bucket. One left out is zero.",
    )


class NominatedContractSerializer(SwapSerializer):
    contract_id = serializers.IntegerField(source="pk")
    account = serializers.CharField(source="account.code")
    compression_id = serializers.CharField()


@extend_schema_field(record_serializer("CycleInstruction", LINE_COLUMNS))
class Instruction(serializers.DictField):
    """Read as a row of the proposal file is."""


class NewCycleProposal(Input):
    lines = serializers.ListField(child=Instruction(), min_length=1, max_length=MOST_LINES)


class ProposalLineSerializer(SwapSerializer):
    action = serializers.ChoiceField([TERMINATE, REGISTER])
    account = serializers.CharField(source="account.code")
    contract_id = serializers.IntegerField(allow_null=True)


class CycleResponse(Input):
    accept = serializers.BooleanField()


class OwnCycles(ApiView):
    open_to = Callers.MEMBERS | Callers.OUTSIDERS
    body_limit = LONGEST_BODY

    def cycles(self) -> QuerySet[Cycle]:
        own = Participant.objects.filter(member__code=self.caller.member)
        visible = Q(pk__in=own.values("cycle"))
        if self.caller.kind is Callers.OUTSIDERS and self.caller.user_id:
            visible = Q(provider__user=self.caller.user_id, provider__approved=True)
        parts = Prefetch("participants", own.select_related("member"), to_attr="own")
        return Cycle.objects.filter(visible).select_related("provider").prefetch_related(parts)

    @cached_property
    def cycle(self) -> Cycle:
        if getattr(self, "swagger_fake_view", False):
            return Cycle(pk=0)
        return get_object_or_404(self.cycles(), code=self.kwargs["code"])

    def own(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        member = self.caller.member
        rows = rows.filter(account__member__code=member) if member else rows
        return rows.prefetch_related("account", "terms")

    def acting_member(self) -> str:
        if not self.caller.member:
            raise exceptions.PermissionDenied("Only a member can do that.")
        return self.caller.member

    def answer(self, cycle: Cycle, status: int = 200) -> Response:
        return Response(CycleSerializer(self.cycles().get(pk=cycle.pk)).data, status)


class CycleList(OwnCycles, ListView):
    """The cycles that you take part in, newest first."""

    scopes = {"GET": "read", "POST": "compress"}
    serializer_class = CycleSerializer
    ordering = "-pk"
    filterset_fields = ["state"]

    def get_queryset(self) -> QuerySet[Cycle]:
        return self.cycles()

    @extend_schema(request=NewMemberCycle, responses={201: CycleSerializer})
    def post(self, request: Request) -> Response:
        """Ask for a member cycle. If the house agrees, it sets the compression time."""
        members, body = [self.acting_member()], self.body(NewMemberCycle)
        members += body["other_members"]
        cycle = cycles.open_cycle(body["code"], Cycle.Kind.MEMBER, body["currency"], members)
        return self.answer(cycle, 201)


class CycleDetail(OwnCycles, DetailView):
    """One cycle, with your part in it."""

    serializer_class = CycleSerializer
    lookup_field = "code"

    def get_queryset(self) -> QuerySet[Cycle]:
        return self.cycles()


class Nominations(OwnCycles, ListView):
    """The nominated contracts: a member's own, or all of them for the cycle's provider."""

    scopes = {"GET": "read", "PUT": "compress"}
    serializer_class = NominatedContractSerializer

    def get_queryset(self) -> QuerySet[Contract]:
        return self.own(nominated_contracts(self.cycle))

    def paginate_queryset(self, queryset: Any) -> Any:
        page = super().paginate_queryset(queryset) or []
        if page:
            book = load_contracts([contract.pk for contract in page])
            for contract, label in zip(
                page, written_compression_ids(book, business_date.today()), strict=True
            ):
                contract.compression_id = label
        return page

    @extend_schema(request=CycleNomination, responses=CycleSerializer)
    def put(self, request: Request, code: str) -> Response:
        """Nominate contracts and set your tolerances, in place of any before."""
        cycle, member, body = self.cycle, self.acting_member(), self.body(CycleNomination)
        cycles.nominate(cycle, member, body["contract_ids"])
        cycles.set_tolerances(cycle, member, body["tolerances"])
        return self.answer(cycle)


class ProposalLines(OwnCycles, ListView):
    """The proposal's lines: a member's own, or all of them for the cycle's provider."""

    scopes = {"GET": "read", "POST": "compress"}
    serializer_class = ProposalLineSerializer

    def get_queryset(self) -> QuerySet[ProposalLine]:
        return self.own(self.cycle.lines.all())

    @extend_schema(request=NewCycleProposal, responses=CycleSerializer)
    def post(self, request: Request, code: str) -> Response:
        """As the provider, the whole proposal. In a member cycle, your own side. It is final."""
        cycle = self.cycle
        lines = self.body(NewCycleProposal)["lines"]
        table = Table.from_records("lines", LINE_COLUMNS, lines, is_json=True)
        if self.caller.member:
            return self.answer(proposing.submit_sides(cycle, [self.caller.member], table))
        return self.answer(proposing.submit_proposal(cycle, table))


class Responses(OwnCycles):
    scopes = {"POST": "compress"}
    open_to = Callers.MEMBERS

    @extend_schema(request=CycleResponse, responses=CycleSerializer)
    def post(self, request: Request, code: str) -> Response:
        """Accept the proposal, irrevocably, or reject it, which ends the cycle."""
        cycle, accept = self.cycle, self.body(CycleResponse)["accept"]
        return self.answer(proposing.respond(cycle, self.caller.member, accept))
