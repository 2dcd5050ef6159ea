"""Asking the house for a client account."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api import ApiView, DetailView, Input, ListView
from backoffice.models import Approval
from clearing.api.base import code_field
from clearing.models import Account
from clearing.operations.account_requests import request_account, withdraw_account_request
from clearing.readers.account_requests import STATES, account_requests_of

TYPES = [kind.value for kind in Account.CLIENT_TYPES]


class NewAccount(Input):
    code = code_field(help_text="Unique across the house, so start it with your own.")
    type = serializers.ChoiceField(TYPES)
    omnibus = code_field(required=False, allow_blank=True, help_text="For the omnibus types only.")
    client_name = serializers.CharField(max_length=200)
    client_lei = serializers.CharField(max_length=20, required=False, allow_blank=True)


class AccountRequestSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    state = serializers.SerializerMethodField()
    code = serializers.CharField(source="arguments.code")
    type = serializers.ChoiceField(TYPES, source="arguments.type")
    omnibus = serializers.CharField(source="arguments.omnibus", allow_blank=True)
    client_name = serializers.CharField(source="arguments.client_name")
    client_lei = serializers.CharField(source="arguments.client_lei", allow_blank=True)
    reason = serializers.CharField(allow_blank=True, help_text="Why it was rejected, or lapsed.")
    requested_at = serializers.DateTimeField()
    decided_at = serializers.DateTimeField(allow_null=True)

    @extend_schema_field(serializers.ChoiceField(sorted(set(STATES.values()))))
    def get_state(self, request: Approval) -> str:
        return STATES[request.state]


class AccountRequests(ApiView):
    serializer_class: Any = AccountRequestSerializer

    def get_queryset(self) -> QuerySet[Approval]:
        return account_requests_of(self.caller.member)


class AccountRequestList(AccountRequests, ListView):
    """Your requests for client accounts, oldest first."""

    scopes = {"GET": "read", "POST": "trade"}

    @extend_schema(
        request=NewAccount, responses=dict.fromkeys((200, 201), AccountRequestSerializer)
    )
    def post(self, request: Request) -> Response:
        """Ask for a client account. It opens when the house approves. A repeat answers 200."""
        asked, is_new = request_account(self.caller.member, **self.body(NewAccount))
        return Response(self.get_serializer(asked).data, 201 if is_new else 200)


class AccountRequestDetail(AccountRequests, DetailView):
    """One of your requests for a client account."""


class WithdrawAccountRequest(AccountRequests):
    scopes = {"POST": "trade"}

    @extend_schema(request=None)
    def post(self, request: Request, pk: int) -> Response:
        """Take back a request for an account, if the house has not yet decided it."""
        self.no_body()
        return Response(self.get_serializer(withdraw_account_request(pk, self.caller.member)).data)
