"""Cancelling or amending a trade by the agreement of both its members."""

from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api import ApiView, DetailView, Input, ListView
from backoffice.api.records import read_record, record_serializer
from clearing.loaders.trades import TRADE_COLUMNS, tickets_from
from clearing.models import CancellationRequest
from clearing.operations.cancellation_requests import request_cancellation, withdraw_request
from clearing.readers import business_date
from clearing.readers.cancellations import requests_seen_by, state_of_request
from clearing.rules.cancellations import LONGEST_REASON, RequestState
from clearing.rules.replacements import SIDES, Replacement

REPLACEMENT_COLUMNS = [column for column in TRADE_COLUMNS if column.name not in SIDES]


@extend_schema_field(record_serializer("Replacement", REPLACEMENT_COLUMNS))
class ReplacementField(serializers.Field):
    """A trade without its accounts. Its numbers are kept as strings, so that none is rounded."""

    def to_internal_value(self, data: Any) -> dict[str, Any]:
        read_record(data, REPLACEMENT_COLUMNS, len)
        fields = {k: f"{v:f}" if isinstance(v, Decimal) else v for k, v in data.items()}
        read_record(Replacement(fields).between("payer", "receiver"), TRADE_COLUMNS, tickets_from)
        return fields

    def to_representation(self, value: dict[str, Any]) -> dict[str, Any]:
        return value


class CancellationRequestSerializer(serializers.Serializer):
    """The other side is never named."""

    id = serializers.IntegerField()
    trade_id = serializers.CharField(source="trade.trade_id")
    state = serializers.SerializerMethodField()
    sent = serializers.SerializerMethodField(help_text="False if it is yours to agree to.")
    reason = serializers.CharField()
    replacement = ReplacementField(allow_null=True, help_text="Null unless it is an amendment.")
    reverse_sides = serializers.BooleanField()
    business_date = serializers.DateField(help_text="It lapses when this date ends.")
    requested_at = serializers.DateTimeField()

    @cached_property
    def _today(self) -> date:
        return business_date.today()

    @extend_schema_field({"type": "string", "enum": [state.value for state in RequestState]})
    def get_state(self, request: CancellationRequest) -> str:
        return state_of_request(request, self._today).value

    def get_sent(self, request: CancellationRequest) -> bool:
        return bool(request.member.code == self.context["view"].caller.member)


class NewCancellationRequest(Input):
    trade_id = serializers.CharField(max_length=100)
    reason = serializers.CharField(max_length=LONGEST_REASON, help_text="The other side sees it.")
    replacement = ReplacementField(
        required=False, allow_null=True, help_text="To amend it: the right trade, under a new id."
    )
    reverse_sides = serializers.BooleanField(
        default=False, help_text="In the replacement, the fixed payer and receiver change places."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        fields, is_reversed = attrs.get("replacement"), attrs["reverse_sides"]
        if is_reversed and not fields:
            raise serializers.ValidationError({"reverse_sides": ["Give a replacement too."]})
        return attrs | {"replacement": Replacement(fields, is_reversed) if fields else None}


class Requests(ApiView):
    serializer_class: Any = CancellationRequestSerializer

    def get_queryset(self) -> QuerySet[CancellationRequest]:
        return requests_seen_by(self.caller.member)


class RequestList(Requests, ListView):
    """Requests to cancel or amend your trades, from you or from the other side. Oldest first."""

    scopes = {"GET": "read", "POST": "trade"}
    filterset_fields = ["business_date"]

    @extend_schema(
        request=NewCancellationRequest,
        responses={200: CancellationRequestSerializer, 201: CancellationRequestSerializer},
    )
    def post(self, request: Request) -> Response:
        """Ask to cancel or amend a trade that was booked in error, or agree by asking the same.

        It is done once both members have asked on one business date. A repeat answers 200.
        """
        asked = self.body(NewCancellationRequest)
        made, is_new = request_cancellation(
            asked["trade_id"], self.caller.member, asked["reason"], asked["replacement"]
        )
        return Response(self.get_serializer(made).data, 201 if is_new else 200)


class RequestDetail(Requests, DetailView):
    """One request to cancel a trade of yours."""


class WithdrawRequest(Requests):
    scopes = {"POST": "trade"}

    @extend_schema(request=None)
    def post(self, request: Request, pk: int) -> Response:
        """Take back your request, if the other side has not yet agreed."""
        return Response(self.get_serializer(withdraw_request(pk, self.caller.member)).data)
