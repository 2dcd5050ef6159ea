"""Requests to withdraw or substitute collateral."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api import ApiView, DetailView, Exact, Input, ListView
from margin.models import CollateralRequest
from margin.operations.collateral_requests import Ask, ask, cancel

ASSET = r"^([A-Z]{3}|[A-Z]{2}[A-Z0-9]{10})\Z"
NOT_AN_ASSET = {"invalid": "Give a currency such as USD, or an ISIN, in capitals."}


class CollateralRequestSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    reference = serializers.CharField()
    kind = serializers.CharField(help_text="`withdrawal` or `substitution`.")
    account = serializers.CharField()
    asset = serializers.CharField()
    amount = Exact()
    new_asset = serializers.CharField()
    new_amount = Exact(allow_null=True)
    state = serializers.ChoiceField(CollateralRequest.State.values)
    reason = serializers.CharField(help_text="Why it was rejected, or why its payment failed.")
    business_date = serializers.DateField()
    requested_at = serializers.DateTimeField()
    decided_at = serializers.DateTimeField(allow_null=True)


class NewCollateralRequest(Input):
    reference = serializers.CharField(max_length=60, help_text="Yours. It makes a repeat harmless.")
    account = serializers.CharField(max_length=40)
    asset = serializers.RegexField(
        ASSET, error_messages=NOT_AN_ASSET, help_text="The currency or the ISIN that you want back."
    )
    amount = Exact(2, help_text="For a bond, its nominal.")
    new_asset = serializers.RegexField(
        ASSET, error_messages=NOT_AN_ASSET, required=False, help_text="What you give in exchange."
    )
    new_amount = Exact(2, required=False)


class Requests(ApiView):
    serializer_class: Any = CollateralRequestSerializer

    def get_queryset(self) -> QuerySet[CollateralRequest]:
        own = CollateralRequest.objects.filter(member__code=self.caller.member)
        return own.select_related("account")


class CollateralRequestList(Requests, ListView):
    """Your requests to withdraw or substitute collateral. Oldest first."""

    scopes = {"GET": "read", "POST": "collateral"}
    filterset_fields = ["state", "business_date"]

    @extend_schema(
        request=NewCollateralRequest,
        responses={200: CollateralRequestSerializer, 201: CollateralRequestSerializer},
    )
    def post(self, request: Request) -> Response:
        """Ask for collateral that is above your need, or offer another asset in its place.

        Nothing moves until the house approves. A repeat answers 200.
        """
        made, is_new = ask(Ask(**self.body(NewCollateralRequest)), self.scope)
        return Response(self.get_serializer(made).data, 201 if is_new else 200)


class CollateralRequestDetail(Requests, DetailView):
    """One request of yours."""


class CancelCollateralRequest(Requests):
    scopes = {"POST": "collateral"}

    @extend_schema(request=None)
    def post(self, request: Request, pk: int) -> Response:
        """Take back a request that the house has not yet decided."""
        return Response(self.get_serializer(cancel(pk, self.caller.member)).data)
