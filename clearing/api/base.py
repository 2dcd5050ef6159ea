"""What the book's routes share."""

from decimal import Decimal
from typing import Any

from rest_framework import serializers

from backoffice.api import ApiView, Callers, Exact
from backoffice.errors import NotFound
from clearing.models import Account
from pricing import Family


def code_field(**options: Any) -> serializers.CharField:
    return serializers.CharField(max_length=40, **options)


def id_field(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=1, max_value=2**63 - 1, **options)


class AccountQuery(serializers.Serializer):
    account = code_field(required=False, help_text="Only this account of yours.")


class BookView(ApiView):
    open_to = Callers.MEMBERS | Callers.CLIENTS

    def account_ids(self, code: str | None = None) -> list[int]:
        """The caller's accounts, or the one named. As keys, they give the planner exact counts."""
        accounts = Account.objects.visible_to(self.scope)
        if code is None:
            return list(accounts.values_list("pk", flat=True))
        if found := list(accounts.filter(code=code).values_list("pk", flat=True)):
            return found
        raise NotFound(f"There is no account {code}.")


class ContractRate(Exact):
    """A contract's rate, if this field is the column that its family writes it in; else null."""

    def __init__(self) -> None:
        super().__init__(source="*", allow_null=True)

    def get_attribute(self, instance: Any) -> Decimal | None:
        rate_kind = Family(instance.terms.family).rate_kind
        percent, exchange_rate = rate_kind.to_columns(instance.fixed_rate)
        return percent if self.field_name == "fixed_rate_pct" else exchange_rate


class BasisPoints(Exact):
    def to_representation(self, value: Decimal) -> str:
        return super().to_representation(value.scaleb(4).normalize())


class SwapSerializer(serializers.Serializer):
    product = serializers.CharField(source="terms.family")
    index = serializers.CharField(source="terms.index", allow_blank=True)
    currency = serializers.CharField(source="terms.currency")
    notional = Exact()
    fixed_rate_pct = ContractRate()
    fx_rate = ContractRate()
    spread_bp = BasisPoints(source="terms.product.spread")
    effective_date = serializers.DateField()
    maturity_date = serializers.DateField()
    description = serializers.CharField(source="terms", help_text="The legs, in words.")
