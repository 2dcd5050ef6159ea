"""Accounts and their cash."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api import ApiView, Callers, DetailView, Exact, ListView
from clearing.api.base import AccountQuery, BookView
from clearing.models import Account, BusinessDay, Entry
from clearing.readers.business_date import current_day
from clearing.readers.statements import statement


class BusinessDaySerializer(serializers.ModelSerializer):
    class Meta:
        model = BusinessDay
        fields = read_only_fields = ("date", "closing")


class AccountSerializer(serializers.ModelSerializer):
    member = serializers.CharField(source="member.code")

    class Meta:
        model = Account
        fields = read_only_fields = (
            *("code", "member", "type", "omnibus", "client_name", "client_lei"),
        )


class LedgerEntrySerializer(serializers.Serializer):
    entry_id = serializers.IntegerField(source="pk")
    business_date = serializers.DateField(source="journal.business_date")
    value_date = serializers.DateField()
    account = serializers.CharField(source="account.code")
    kind = serializers.ChoiceField(Entry.Kind.values)
    currency = serializers.CharField()
    amount = Exact(help_text="Positive if the account receives it.")
    description = serializers.CharField(source="journal.description")


class ValueDatesQuery(serializers.Serializer):
    date_from = serializers.DateField(required=False, help_text="The first value date.")
    date_to = serializers.DateField(required=False, help_text="The last value date.")


class LedgerQuery(AccountQuery, ValueDatesQuery):
    kind = serializers.ChoiceField(Entry.Kind.values, required=False)
    currency = serializers.CharField(max_length=3, required=False)


class AccountStatementTotalSerializer(serializers.Serializer):
    currency = serializers.CharField()
    amount = Exact()


class AccountStatementLineSerializer(AccountStatementTotalSerializer):
    value_date = serializers.DateField()
    kind = serializers.ChoiceField(Entry.Kind.values)


class AccountStatementSerializer(serializers.Serializer):
    account = serializers.CharField()
    date_from = serializers.DateField()
    date_to = serializers.DateField(allow_null=True)
    lines = AccountStatementLineSerializer(many=True)
    totals = AccountStatementTotalSerializer(many=True)


class CurrentDay(ApiView):
    scopes = {"GET": "read"}
    open_to = Callers.ALL
    serializer_class = BusinessDaySerializer

    def get(self, request: Request) -> Response:
        """The business date."""
        return Response(BusinessDaySerializer(current_day()).data)


class Accounts(BookView):
    serializer_class: Any = AccountSerializer
    lookup_field = "code"

    def get_queryset(self) -> QuerySet[Account]:
        return Account.objects.visible_to(self.scope).select_related("member")


class AccountList(Accounts, ListView):
    """Your accounts."""

    ordering = "code"
    filterset_fields = ["type", "omnibus"]


class AccountDetail(Accounts, DetailView):
    """One of your accounts."""


class AccountStatement(Accounts):
    scopes = {"GET": "read"}

    @extend_schema(parameters=[ValueDatesQuery], responses=AccountStatementSerializer)
    def get(self, request: Request, code: str) -> Response:
        """The account's cash by value date, currency and kind: by default, from this month on."""
        drawn = statement(self.get_object(), **self.query(ValueDatesQuery))
        return Response(AccountStatementSerializer(drawn).data)


@extend_schema(parameters=[LedgerQuery])
class LedgerEntries(BookView, ListView):
    """Your accounts' ledger entries, oldest first."""

    queryset = Entry.objects.select_related("journal", "account")
    serializer_class = LedgerEntrySerializer

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        query = self.query(LedgerQuery)
        lookups = {"date_from": "value_date__gte", "date_to": "value_date__lte"}
        return queryset.filter(
            account__in=self.account_ids(query.pop("account", None)),
            **{lookups.get(name, name): value for name, value in query.items()},
        )
