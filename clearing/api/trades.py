"""Sending trades: as JSON, as FpML or in a file."""

from typing import Any

from drf_spectacular.utils import OpenApiExample, extend_schema
from rest_framework import parsers, serializers
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api import ApiView, Callers, FileInput, JobSerializer, accepted
from backoffice.api.limits import UPLOAD_BYTES
from backoffice.api.records import read_record, record_serializer
from backoffice.errors import NotFound
from clearing.loaders.trades import TRADE_COLUMNS, tickets_from
from clearing.models import Submission
from clearing.operations import submissions, trade_files, trade_sources
from clearing.readers.registered_trades import novated_contracts
from clearing.readers.submissions import submissions_of

EXAMPLE = {
    "trade_id": "ALDER-0001",
    "trade_date": "2020-10-14",
    "fixed_payer": "ALDER-C1",
    "fixed_receiver": "ALDER-H",
    "index": "USD-SOFR",
    "notional": "25000000",
    "fixed_rate_pct": "0.35",
    "effective_date": "2020-10-16",
    "maturity_date": "2025-10-16",
}


class TradeContractSerializer(serializers.Serializer):
    contract_id = serializers.IntegerField()
    account = serializers.CharField()


class TradeStateSerializer(serializers.Serializer):
    trade_id = serializers.CharField()
    state = serializers.ChoiceField(["registered", *Submission.State.values])
    submission_id = serializers.IntegerField(allow_null=True, help_text="Unless it is registered.")
    contracts = TradeContractSerializer(many=True, help_text="Those that it gave your accounts.")


def state_of(trade_id: str, member: str | None) -> dict[str, Any]:
    """With no member, the trade is a source's and has just been registered."""
    contracts = [each._asdict() for each in novated_contracts(trade_id, member)] if member else []
    answer: dict[str, Any] = {"trade_id": trade_id, "state": "registered", "submission_id": None}
    if member and not contracts:
        latest = submissions_of(member).filter(trade_id=trade_id).order_by("pk").last()
        if latest is None:
            raise NotFound(f"There is no trade {trade_id}.")
        answer |= {"state": latest.state, "submission_id": latest.pk}
    return answer | {"contracts": contracts}


class Sending(ApiView):
    scopes = {"POST": "trade"}
    open_to = Callers.MEMBERS | Callers.OUTSIDERS

    def check_permissions(self, request: Request) -> None:
        super().check_permissions(request)
        if not self.caller.member and not trade_sources.is_approved(self.caller.user_id):
            raise PermissionDenied("Only members and approved trade sources can send trades.")

    @property
    def member(self) -> str | None:
        """None for an approved trade source."""
        return self.caller.member or None


class Trades(Sending):
    @extend_schema(
        request=record_serializer("Trade", TRADE_COLUMNS),
        responses={200: TradeStateSerializer, 201: TradeStateSerializer},
        examples=[OpenApiExample("A made-up swap", EXAMPLE, request_only=True)],
    )
    def post(self, request: Request) -> Response:
        """Send one trade, with the columns of a trades file as its fields.

        It registers at once if both accounts are yours, or if you are an approved trade source.
        Otherwise it is `pending` until the other side accepts. A trade sent before answers 200.
        """
        [ticket] = read_record(request.data, TRADE_COLUMNS, tickets_from)
        outcome = submissions.submit([ticket], self.member)
        return Response(state_of(ticket.trade_id, self.member), 200 if outcome.repeated else 201)


class TradeState(ApiView):
    scopes = {"GET": "read"}

    @extend_schema(responses=TradeStateSerializer)
    def get(self, request: Request, trade_id: str) -> Response:
        """What has become of a trade to which you are a party."""
        return Response(state_of(trade_id, self.caller.member))


class TradeFiles(Sending):
    rate = "heavy"
    body_limit = UPLOAD_BYTES
    parser_classes = [parsers.MultiPartParser]

    @extend_schema(request=FileInput, responses={202: JobSerializer})
    def post(self, request: Request) -> Response:
        """Send a trades file. Its job takes all the rows or none, each as if it were sent alone."""
        upload = self.body(FileInput)
        job = trade_files.submit_file.submit(
            [upload["source"]],
            owner=self.caller.job_owner,
            member=self.member,
            options=upload["options"].to_dict(),
        )
        return accepted(job)
