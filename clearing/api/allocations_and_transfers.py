"""Allocation notices and transfers."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api import Exact, Input, ListView
from backoffice.api.dry_runs import DryRunQuery, undone_if
from clearing.api.base import code_field, id_field
from clearing.models import AllocationNotice, Transfer
from clearing.operations.allocations import Share, allocate
from clearing.operations.transfers import Part, transfer
from clearing.rules.member_references import LONGEST_REFERENCE

MOST_LINES = 5_000


class AllocationShare(Input):
    account = code_field()
    notional = Exact(2, required=False, allow_null=True)
    percent = Exact(8, required=False, allow_null=True)


class TransferPart(Input):
    contract_id = id_field(required=False, allow_null=True)
    trade_id = serializers.CharField(max_length=100, required=False, allow_blank=True)
    notional = Exact(2, required=False, allow_null=True, help_text="By default, all of it.")


class InstructionSerializer(Input):
    reference = serializers.CharField(
        max_length=LONGEST_REFERENCE, help_text="Your own. Sending it again changes nothing."
    )
    business_date = serializers.DateField(read_only=True)


class AllocationNoticeSerializer(InstructionSerializer):
    trade_id = serializers.CharField(source="trade.trade_id", max_length=100)
    shares = serializers.ListField(child=AllocationShare(), min_length=1, max_length=MOST_LINES)
    event_id = serializers.IntegerField(read_only=True)


class TransferSerializer(InstructionSerializer):
    from_account = code_field()
    to_account = serializers.SerializerMethodField(help_text="Null if it is another member's.")
    parts = serializers.ListField(
        child=TransferPart(),
        min_length=1,
        max_length=MOST_LINES,
        allow_null=True,
        help_text="Null moves the whole account.",
    )
    event_ids = serializers.ListField(child=serializers.IntegerField(), read_only=True)

    def get_to_account(self, made: Transfer) -> str | None:
        return made.to_account.code if made.to_account.member_id == made.member_id else None


class NewTransfer(TransferSerializer):
    to_account = code_field()  # type: ignore[assignment]


class Instructions(ListView):
    scopes = {"GET": "read", "POST": "trade"}
    filterset_fields = ["reference"]
    takes_dry_run = True

    def get_queryset(self) -> QuerySet[Any]:
        return super().get_queryset().filter(member__code=self.caller.member)

    def answer(self, instruct: Callable[[], tuple[Any, bool]]) -> Response:
        with undone_if(self.is_dry_run):
            instruction, is_new = instruct()
        if self.is_dry_run:
            return Response(status=204)
        return Response(self.get_serializer(instruction).data, 201 if is_new else 200)


class AllocationNotices(Instructions):
    """Your allocation notices, oldest first."""

    queryset = AllocationNotice.objects.select_related("trade")
    serializer_class = AllocationNoticeSerializer

    @extend_schema(
        parameters=[DryRunQuery],
        responses={200: AllocationNoticeSerializer, 201: AllocationNoticeSerializer, 204: None},
    )
    def post(self, request: Request) -> Response:
        """Split a trade in your suspense account among clients, by notional or by percentage."""
        notice = self.body(AllocationNoticeSerializer)
        shares = [Share(**share) for share in notice["shares"]]
        trade_id = notice["trade"]["trade_id"]
        return self.answer(partial(allocate, notice["reference"], trade_id, shares, self.scope))


class Transfers(Instructions):
    """Transfers out of your accounts, oldest first."""

    queryset = Transfer.objects.select_related("from_account", "to_account")
    serializer_class = TransferSerializer

    @extend_schema(
        parameters=[DryRunQuery],
        request=NewTransfer,
        responses={200: TransferSerializer, 201: TransferSerializer, 204: None},
    )
    def post(self, request: Request) -> Response:
        """Move contracts, whole or in part, between two of your accounts."""
        asked = self.body(NewTransfer)
        asked["parts"] = asked["parts"] and [Part(**part) for part in asked["parts"]]
        return self.answer(partial(transfer, **asked, scope=self.scope))
