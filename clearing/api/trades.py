"""Sending trades: as JSON, as FpML or in a file."""

from typing import Any

from drf_spectacular.utils import OpenApiExample, extend_schema
from rest_framework import parsers, serializers
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api import ApiView, Callers, FileInput, JobSerializer, accepted
from backoffice.api.dry_runs import DryRunQuery, undone_if
from backoffice.api.limits import UPLOAD_BYTES
from backoffice.api.records import read_record, record_serializer
from backoffice.errors import NotFound
from clearing.loaders.trades import TRADE_COLUMNS, tickets_from
from clearing.models import Submission
from clearing.operations import submissions, trade_files, trade_sources
from clearing.readers.cancellations import is_cancelled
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
    state = serializers.ChoiceField(["registered", "cancelled", *Submission.State.values])
    submission_id = serializers.IntegerField(allow_null=True, help_text="Unless it is registered.")
    contracts = TradeContractSerializer(many=True, help_text="Those that it gave your accounts.")
    dry_run = serializers.BooleanField(required=False, help_text="The state is what it would be.")


def state_of(trade_id: str, member: str | None, is_new: bool = False) -> dict[str, Any]:
    """With no member, the trade is a source's and is registered. A new one is not yet cancelled."""
    contracts = [each._asdict() for each in novated_contracts(trade_id, member)] if member else []
    answer: dict[str, Any] = {"trade_id": trade_id, "state": "registered", "submission_id": None}
    if member and not contracts:
        latest = submissions_of(member).filter(trade_id=trade_id).order_by("pk").last()
        if latest is None:
            raise NotFound(f"There is no trade {trade_id}.")
        answer |= {"state": latest.state, "submission_id": latest.pk}
    elif not is_new and is_cancelled(trade_id):
        answer["state"] = "cancelled"
    return answer | {"contracts": contracts}


def as_dry_run(state: dict[str, Any]) -> dict[str, Any]:
    """Take out of a trade's state the ids of records that a dry run does not keep."""
    return state | {"submission_id": None, "contracts": [], "dry_run": True}


class Sending(ApiView):
    takes_dry_run = True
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
        parameters=[DryRunQuery],
        request=record_serializer("Trade", TRADE_COLUMNS),
        responses={200: TradeStateSerializer, 201: TradeStateSerializer},
        examples=[OpenApiExample("A made-up swap", EXAMPLE, request_only=True)],
    )
    def post(self, request: Request) -> Response:
        """Send one trade, with the columns of a trades file as its fields.

        It registers at once if both accounts are yours, or if you are an approved trade source.
        Otherwise it is `pending` until the other side accepts. You may name that side by its
        member's code, and it then chooses its own account. A trade sent before answers 200.
        """
        [ticket] = read_record(request.data, TRADE_COLUMNS, tickets_from)
        with undone_if(self.is_dry_run):
            outcome = submissions.submit([ticket], self.member)
            state = state_of(ticket.trade_id, self.member, is_new=not outcome.repeated)
        if self.is_dry_run:
            return Response(as_dry_run(state))
        return Response(state, 200 if outcome.repeated else 201)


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

    @extend_schema(parameters=[DryRunQuery], request=FileInput, responses={202: JobSerializer})
    def post(self, request: Request) -> Response:
        """Send a trades file. Its job takes all the rows or none, each as if it were sent alone."""
        upload = self.body(FileInput)
        job = trade_files.submit_file.submit(
            [upload["source"]],
            owner=self.caller.job_owner,
            member=self.member,
            options=upload["options"].to_dict(),
            dry_run=self.is_dry_run,
        )
        return accepted(job)
