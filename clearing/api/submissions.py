"""Trades that wait for an answer from one side."""

import json
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api import ApiView, DetailView, Input, ListView
from backoffice.api.dry_runs import DryRunQuery, undone_if
from clearing.api.base import SwapSerializer, code_field
from clearing.api.contracts import CashFlowSerializer
from clearing.models import Submission
from clearing.operations import submissions
from clearing.readers.submissions import submissions_of
from clearing.rules.open_sides import SIDES

State = Submission.State


class SubmissionSerializer(SwapSerializer):
    """The other side's account is never shown, and its member only until the trade has cleared."""

    id = serializers.IntegerField()
    trade_id = serializers.CharField()
    state = serializers.ChoiceField(State.values)
    sent = serializers.SerializerMethodField(help_text="False if it is yours to answer.")
    counterparty = serializers.SerializerMethodField()
    fixed_payer = serializers.SerializerMethodField()
    fixed_receiver = serializers.SerializerMethodField()
    your_side = serializers.SerializerMethodField()
    needs_account = serializers.BooleanField(
        help_text="Its sender named only the other member, which has not chosen its account."
    )
    trade_date = serializers.DateField()
    fees = serializers.SerializerMethodField(help_text="Due to the fixed receiver.")
    uti = serializers.CharField(allow_blank=True)
    off_market = serializers.BooleanField(help_text="Its sender meant it to be far from par.")
    terms = serializers.SerializerMethodField(help_text="Every convention of both legs.")
    reason = serializers.CharField(allow_blank=True)
    submitted_at = serializers.DateTimeField()
    decided_at = serializers.DateTimeField(allow_null=True)

    def get_sent(self, submission: Submission) -> bool:
        return bool(submission.sender.code == self.context["view"].caller.member)

    def get_counterparty(self, submission: Submission) -> str | None:
        other = submission.recipient if self.get_sent(submission) else submission.sender
        return None if submission.state in {State.ACCEPTED, State.SUPERSEDED} else other.code

    def get_fixed_payer(self, submission: Submission) -> str | None:
        return self._if_own(submission, "fixed_payer")

    def get_fixed_receiver(self, submission: Submission) -> str | None:
        return self._if_own(submission, "fixed_receiver")

    @extend_schema_field(serializers.ChoiceField(SIDES))
    def get_your_side(self, submission: Submission) -> str:
        own = submission.sender_id if self.get_sent(submission) else submission.recipient_id
        return next(side for side in SIDES if submission.member_on(side) == own)

    @extend_schema_field(CashFlowSerializer(many=True))
    def get_fees(self, submission: Submission) -> list[dict[str, str]]:
        return [{"payment_date": day, "amount": amount} for day, amount in submission.fees]

    def get_terms(self, submission: Submission) -> dict[str, Any]:
        return json.loads(submission.terms.definition)

    def _if_own(self, submission: Submission, side: str) -> str | None:
        account = getattr(submission, side)
        return account.code if account and side == self.get_your_side(submission) else None


class Acceptance(Input):
    account = code_field(required=False, help_text="Yours, if the sender named only your member.")


class Rejection(Input):
    reason = serializers.CharField(max_length=500, required=False, help_text="For the other side.")


class Submissions(ApiView):
    serializer_class: Any = SubmissionSerializer

    def get_queryset(self) -> QuerySet[Submission]:
        return submissions_of(self.caller.member)


class SubmissionList(Submissions, ListView):
    """Trades between you and another member, that either of you sent. Oldest first."""

    filterset_fields = ["state", "trade_id"]


class SubmissionDetail(Submissions, DetailView):
    """One trade between you and another member."""


class Decision(Submissions):
    scopes = {"POST": "trade"}

    def decide(self, pk: int, state: str, **details: str) -> Response:
        decided = submissions.decide(pk, self.caller.member, state, **details)
        return Response(self.get_serializer(decided).data)


class Accept(Decision):
    takes_dry_run = True

    @extend_schema(parameters=[DryRunQuery], request=Acceptance)
    def post(self, request: Request, pk: int) -> Response:
        """Accept a trade that the other side sent, as it stands. It registers at once.

        A dry run that passes gives the submission as it is, still pending.
        """
        chosen = self.body(Acceptance)
        if self.is_dry_run:
            with undone_if(self.is_dry_run):
                self.decide(pk, State.ACCEPTED, **chosen)
            return Response(self.get_serializer(self.get_object()).data)
        return self.decide(pk, State.ACCEPTED, **chosen)


class Reject(Decision):
    @extend_schema(request=Rejection)
    def post(self, request: Request, pk: int) -> Response:
        """Reject a trade that the other side sent."""
        return self.decide(pk, State.REJECTED, **self.body(Rejection))


class Withdraw(Decision):
    @extend_schema(request=None)
    def post(self, request: Request, pk: int) -> Response:
        """Take back a trade that you sent, if the other side has not yet answered."""
        self.no_body()
        return self.decide(pk, State.WITHDRAWN)
