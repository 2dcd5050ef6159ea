"""Notices, and what they mean for the caller's accounts."""

from typing import Any

from django.db.models import F, Q, QuerySet, Value
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.request import Request

from backoffice.api import ApiView, Callers, DetailView, Exact, ListView
from backoffice.errors import NotFound
from backoffice.scope import Scope
from clearing.models import Account
from clearing.rules.money import as_percent
from compensation.models import Allocation, CashAmount, CashLine, LadderPoint, Notice, Pair, Run
from compensation.models.results import CASH_KINDS
from compensation.pages import statements
from compensation.readers import results
from compensation.readers.notices import find_notice
from compensation.readers.results import required_run
from compensation.readers.stages import Step
from compensation.rules.terms import Method
from pricing import Family

READERS = Callers.MEMBERS | Callers.CLIENTS


def own_account(scope: Scope, code: str) -> Account:
    if account := Account.objects.visible_to(scope).filter(code=code).first():
        return account
    raise NotFound(f"There is no account {code}.")


def method_field(**options: Any) -> serializers.ChoiceField:
    text = "How the risk that the pairs compensate is measured."
    return serializers.ChoiceField([each.value for each in Method], help_text=text, **options)


class NoticeBucketSerializer(serializers.Serializer):
    tenor = serializers.CharField()
    rounding = Exact(2)
    gross_client_cap_bp = Exact(6)
    mid_size = Exact(2)
    bid_offer_limit_bp = Exact(
        6, allow_null=True, help_text="Close-out prices further than this from mid are left out."
    )


class NoticeRiskSerializer(serializers.Serializer):
    election_cutoff = serializers.DateField()
    portfolio_date = serializers.DateField()
    bidder_cutoff = serializers.DateField(source="last_day_to_register")
    method = method_field()
    buckets = NoticeBucketSerializer(many=True)


class NoticeSerializer(serializers.ModelSerializer):
    carry_to_payment_date = serializers.BooleanField(source="terms.carry_to_payment_date")
    families = serializers.ListField(
        source="terms.families",
        child=serializers.ChoiceField([family.value for family in Family]),
        allow_null=True,
        help_text="The product families that are compensated. Null: all of them.",
    )
    risk = NoticeRiskSerializer(source="terms.risk", allow_null=True, help_text="Null: cash only.")

    class Meta:
        model = Notice
        fields = read_only_fields = (
            *("code", "version", "stage", "currency", "old_index", "new_index"),
            *("valuation_date", "effective_date", "carry_to_payment_date", "families", "risk"),
        )


class Notices(ApiView):
    open_to = READERS
    serializer_class: Any = NoticeSerializer
    queryset = Notice.objects.all()
    lookup_field = "code"


class NoticeList(Notices, ListView):
    """Every notice of a change of discount index."""

    filterset_fields = ["stage", "currency"]


class NoticeDetail(Notices, DetailView):
    """One notice, as last amended."""


class AccountQuery(serializers.Serializer):
    account = serializers.CharField(required=False, max_length=40, help_text="Only this account.")


class OneAccountQuery(serializers.Serializer):
    account = serializers.CharField(max_length=40)


class RunRows(ListView):
    """Rows of a run. `from_indicative` lets an indicative run answer until the step has run."""

    open_to = READERS
    filter_backends = []
    model: Any
    step: str
    from_indicative = True
    parameters: type[serializers.Serializer] = AccountQuery

    def find_run(self) -> Run:
        notice = find_notice(self.kwargs["code"])
        if self.step == Step.ALLOCATE:
            notice.require_swaps()
        if self.from_indicative:
            return results.required_run_or_indicative(notice, self.step)
        return required_run(notice, self.step)

    def get_queryset(self) -> QuerySet[Any]:
        if getattr(self, "swagger_fake_view", False):
            return self.model.objects.none()
        if code := self.query(self.parameters).get("account"):
            own = Q(account=own_account(self.scope, code))
        else:
            own = Q(account__in=Account.objects.visible_to(self.scope))
        run = self.find_run()
        rows = self.model.objects.filter(own, run=run)
        return rows.annotate(
            account_code=F("account__code"),
            as_of=Value(run.as_of),
            status=Value(results.status(run)),
        )

    @extend_schema(parameters=[AccountQuery])
    def get(self, request: Request, **_: Any) -> Any:
        return self.list(request)


class RunRowSerializer(serializers.Serializer):
    account = serializers.CharField(source="account_code")
    as_of = serializers.DateField()
    status = serializers.ChoiceField(["indicative", "provisional", "final"])


class Delta(serializers.Serializer):
    tenor = serializers.CharField()
    delta = Exact(2, help_text="The change in value for a rise of one basis point.")


class Allocated(Delta):
    raw_notional = Exact(2)
    balancing = Exact(2)
    notional = Exact(2, help_text="Positive pays the new index plus the spread.")
    cash_only = serializers.BooleanField()


class Paid(serializers.Serializer):
    kind = serializers.ChoiceField([kind.value for kind in CASH_KINDS])
    currency = serializers.CharField()
    amount = Exact(2)


class LadderPointSerializer(RunRowSerializer, Delta):
    pass


class PairAllocationSerializer(RunRowSerializer, Allocated):
    pass


class CashAmountSerializer(RunRowSerializer, Paid):
    payment_date = serializers.DateField()


class CashLineSerializer(RunRowSerializer):
    contract_id = serializers.IntegerField()
    trade_id = serializers.CharField(allow_null=True)
    currency = serializers.CharField()
    old_value = Exact(2)
    new_value = Exact(2)
    amount = Exact(2)


class Percent(Exact):
    def to_representation(self, value: Any) -> str:
        return super().to_representation(as_percent(value))


class PairSerializer(RunRowSerializer):
    tenor = serializers.CharField()
    origin = serializers.ChoiceField(Pair.Origin.values)
    notional = Exact(2)
    fixed_rate_pct = Percent(8, source="fixed_rate")
    spread_bp = Exact(6)


class Ladder(RunRows):
    """The risk to the new index that each account's pairs compensate, by quoted tenor."""

    model, step, serializer_class = LadderPoint, Step.ALLOCATE, LadderPointSerializer


class Allocations(RunRows):
    """Each account's compensating notional in each bucket, before any auction."""

    model, step, serializer_class = Allocation, Step.ALLOCATE, PairAllocationSerializer


class Cash(RunRows):
    """Each account's cash, by kind and currency."""

    model, step, serializer_class = CashAmount, Step.COMPENSATE, CashAmountSerializer


@extend_schema_view(get=extend_schema(parameters=[OneAccountQuery]))
class CashLines(RunRows):
    """Each contract's part of one account's valuation change. The export has all accounts."""

    model, step, serializer_class = CashLine, Step.COMPENSATE, CashLineSerializer
    from_indicative = False
    ordering = "contract_id"
    parameters = OneAccountQuery

    def get_queryset(self) -> QuerySet[Any]:
        return super().get_queryset().annotate(trade_id=F("contract__trade__trade_id"))


class Pairs(RunRows):
    """The pairs that are registered in each account."""

    model, step, serializer_class = Pair, Step.COMPENSATE, PairSerializer
    from_indicative = False


class Statement(ApiView):
    scopes = {"GET": "read"}
    open_to = READERS
    rate = "heavy"

    @extend_schema(responses={(200, "text/html"): OpenApiTypes.STR})
    def get(self, request: Request, code: str, account: str) -> HttpResponse:
        """A printable page that explains the account's cash and pairs from the inputs."""
        notice, own = find_notice(code), own_account(self.scope, account)
        results.require_statements(notice)
        return HttpResponse(statements.statement(notice, own))
