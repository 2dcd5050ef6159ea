"""Elections of cash only."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api import ApiView, DetailView, Input, ListView
from backoffice.errors import Refusal
from clearing.models import Account
from compensation.api.notices import READERS, own_account
from compensation.models import Election
from compensation.operations import elections


class ElectionSerializer(serializers.ModelSerializer):
    notice = serializers.CharField(source="notice.code")
    account = serializers.CharField(source="account.code")

    class Meta:
        model = Election
        fields = read_only_fields = (
            *("id", "notice", "account", "risk_notice_confirmed", "elected_on", "withdrawn_on"),
        )


class NewElection(Input):
    notice = serializers.CharField(max_length=30)
    account = serializers.CharField(max_length=40)
    risk_notice_confirmed = serializers.BooleanField(
        help_text="Must be true: you have given the client the house's risk notice."
    )


class ElectionFilter(django_filters.FilterSet):
    notice = django_filters.CharFilter("notice__code")
    account = django_filters.CharFilter("account__code")
    standing = django_filters.BooleanFilter("withdrawn_on", "isnull")


class OwnElections(ApiView):
    open_to = READERS
    serializer_class: Any = ElectionSerializer

    def get_queryset(self) -> QuerySet[Election]:
        own = Election.objects.filter(account__in=Account.objects.visible_to(self.scope))
        return own.select_related("notice", "account")


class ElectionList(OwnElections, ListView):
    """Elections for your accounts, withdrawn ones included."""

    scopes = {"GET": "read", "POST": "elect"}
    filterset_class = ElectionFilter

    @extend_schema(
        request=NewElection, responses={200: ElectionSerializer, 201: ElectionSerializer}
    )
    def post(self, request: Request) -> Response:
        """Elect cash only for a client account, up to the cut-off. A receipt is emailed.

        An account that has already elected answers 200.
        """
        asked = self.body(NewElection)
        account = own_account(self.scope, asked["account"])
        if not asked["risk_notice_confirmed"]:
            raise Refusal("Give the client the risk notice first, and confirm that you have.")
        made = elections.elect(asked["notice"], [account], risk_notice_confirmed=True)
        election = self.get_queryset().get(
            notice__code=asked["notice"], account=account, withdrawn_on=None
        )
        return Response(ElectionSerializer(election).data, 201 if made else 200)


class ElectionDetail(OwnElections, DetailView):
    """One election."""

    scopes = {"GET": "read", "DELETE": "elect"}

    @extend_schema(responses={200: ElectionSerializer})
    def delete(self, request: Request, pk: int) -> Response:
        """Withdraw the election, up to the cut-off."""
        return Response(ElectionSerializer(elections.withdraw(self.get_object())).data)
