"""Requests for netting or blending, and previews."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request as ApiRequest
from rest_framework.response import Response

from backoffice.api import DetailView, Input, ListView
from clearing.api.base import AccountQuery, code_field, id_field
from clearing.models import Account
from compression.api.base import AccountRows, SavingsSerializer
from compression.models import Method, Request
from compression.operations import requests

LONGEST_BODY = 4 * 2**20


class NewCompressionRequest(Input):
    account = code_field()
    method = serializers.ChoiceField(Method.values)
    contract_ids = serializers.ListField(
        child=id_field(),
        min_length=2,
        max_length=requests.MOST_CONTRACTS,
        required=False,
        allow_null=True,
        help_text="To be considered once. Leave it out for a standing request on the account.",
    )


class CompressionRequestSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    account = serializers.CharField(source="account.code")
    method = serializers.ChoiceField(Method.values)
    contract_ids = serializers.ListField(source="contracts", child=serializers.IntegerField())
    standing = serializers.BooleanField()
    state = serializers.ChoiceField(["standing", "waiting", "considered", "withdrawn"])
    received_at = serializers.DateTimeField()
    withdrawn_at = serializers.DateTimeField(allow_null=True)
    result_id = serializers.IntegerField(allow_null=True, help_text="Once a one-off is considered.")


class CompressionPreviewSerializer(SavingsSerializer):
    left = serializers.DictField(
        child=serializers.ListField(child=serializers.IntegerField()),
        help_text="The contracts that would be left, by reason.",
    )


class Asking(AccountRows):
    body_limit = LONGEST_BODY

    def asked(self) -> tuple[Account, str, list[int] | None]:
        body = self.body(NewCompressionRequest)
        account = Account.objects.get(pk__in=self.account_ids(body["account"]))
        return account, body["method"], body.get("contract_ids")


class OwnRequests(Asking):
    serializer_class: Any = CompressionRequestSerializer

    queryset = Request.objects.select_related("account")


@extend_schema(methods=["GET"], parameters=[AccountQuery])
class RequestList(OwnRequests, ListView):
    """Your requests, oldest first."""

    scopes = {"GET": "read", "POST": "compress"}

    @extend_schema(request=NewCompressionRequest, responses={201: CompressionRequestSerializer})
    def post(self, request: ApiRequest) -> Response:
        """Ask for netting or blending. After the day's cut-off, it waits for the next run."""
        return Response(self.get_serializer(requests.submit(*self.asked())).data, 201)


class RequestDetail(OwnRequests, DetailView):
    """One request."""

    scopes = {"GET": "read", "DELETE": "compress"}

    @extend_schema(responses={200: CompressionRequestSerializer})
    def delete(self, request: ApiRequest, pk: int) -> Response:
        """Withdraw a standing request, or a one-off that is still waiting."""
        return Response(self.get_serializer(requests.withdraw(self.get_object())).data)


class Previews(Asking):
    scopes = {"POST": "read"}
    rate = "heavy"

    @extend_schema(request=NewCompressionRequest, responses=CompressionPreviewSerializer)
    def post(self, request: ApiRequest) -> Response:
        """What such a request would save and cost if it ran now. Nothing is booked."""
        return Response(CompressionPreviewSerializer(requests.preview(*self.asked()).result).data)
