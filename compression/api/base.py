"""What compression's routes share: a caller's own rows, and what a compression saves."""

from collections.abc import Iterable
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from backoffice.api import Exact
from clearing.api.base import AccountQuery, BookView
from compression.models import Result
from compression.readers.summaries import BeforeAndAfter, gross_notionals


class AccountRows(BookView):
    """Only the rows of the caller's accounts, or of the one that the query names."""

    account_path = "account"

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        accounts = self.account_ids(self.query(AccountQuery).get("account"))
        return super().filter_queryset(queryset).filter(**{f"{self.account_path}__in": accounts})


class BeforeAndAfterSerializer(serializers.Serializer):
    currency = serializers.CharField()
    before = Exact()
    after = Exact()


def before_and_after(amounts: Iterable[BeforeAndAfter]) -> Any:
    return BeforeAndAfterSerializer([each._asdict() for each in amounts], many=True).data


class SavingsSerializer(serializers.Serializer):
    account = serializers.CharField(source="account.code")
    contracts_before = serializers.IntegerField(help_text="Live in the whole account.")
    contracts_after = serializers.IntegerField()
    contracts_blended = serializers.IntegerField(help_text="Ended by blending, and so charged for.")
    gross_notional = serializers.SerializerMethodField()
    fee = Exact(help_text="To pay, in US dollars.")

    @extend_schema_field(BeforeAndAfterSerializer(many=True))
    def get_gross_notional(self, result: Result) -> Any:
        return before_and_after(gross_notionals(result))
