"""Why a ledger entry is what it is, and what a close posted on one contract."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api import ApiView, Callers, Exact
from clearing.models import Contract
from clearing.readers.directory import within
from margin.readers.contract_explanations import explain_contract
from margin.readers.entry_explanations import explain_entry, visible_entries


class EntryPageQuery(serializers.Serializer):
    after = serializers.IntegerField(
        default=0, min_value=0, max_value=2**62, help_text="The last page's `next_after`."
    )


class CloseQuery(serializers.Serializer):
    date = serializers.DateField(default=None, help_text="A close. By default, the last.")


class EntryPartSerializer(serializers.Serializer):
    contract_id = serializers.IntegerField(allow_null=True)
    trade_id = serializers.CharField()
    amount = Exact(2)
    previous_value = Exact(2, allow_null=True, help_text="As margined at the close before.")
    value = Exact(2, allow_null=True, help_text="As margined at this close.")
    note = serializers.CharField(help_text="What a part with no contract is.")


class EntryExplanationSerializer(serializers.Serializer):
    entry_id = serializers.IntegerField(source="entry.pk")
    account = serializers.CharField(source="entry.account.code")
    item = serializers.CharField()
    meaning = serializers.CharField()
    currency = serializers.CharField(source="entry.currency")
    amount = Exact(2, source="entry.amount")
    value_date = serializers.DateField(source="entry.value_date")
    close = serializers.DateField(allow_null=True, help_text="The close that posted it, if any.")
    parts = EntryPartSerializer(many=True, help_text="If there are any, they add up to `amount`.")
    next_after = serializers.IntegerField(allow_null=True)


class UsedFixingSerializer(serializers.Serializer):
    index = serializers.CharField(source="name")
    date = serializers.DateField()
    value = Exact(help_text="A fraction, so 0.025 is 2.5%, unless it `is_level`.")
    is_level = serializers.BooleanField(help_text="It is a price level or an exchange rate.")


class LegFlowSerializer(serializers.Serializer):
    start_date = serializers.DateField(allow_null=True)
    end_date = serializers.DateField(allow_null=True)
    payment_date = serializers.DateField()
    notional = Exact(2, allow_null=True)
    year_fraction = Exact(allow_null=True)
    rate = Exact(allow_null=True, help_text="The simple rate that gives the amount, as a fraction.")
    amount = Exact(2)
    discount_factor = Exact(allow_null=True)
    present_value = Exact(2, allow_null=True)
    is_projected = serializers.BooleanField(help_text="Some of it comes from a curve.")
    fixings = UsedFixingSerializer(many=True)


class LegValueSerializer(serializers.Serializer):
    leg = serializers.IntegerField(help_text="From 1. The fees are leg 0.")
    description = serializers.CharField()
    present_value = Exact(2)
    flows = LegFlowSerializer(many=True)


class PostedPaymentSerializer(serializers.Serializer):
    leg = serializers.IntegerField()
    description = serializers.CharField()
    payment_date = serializers.DateField()
    value_date = serializers.DateField()
    amount = Exact(2)
    note = serializers.CharField()
    flow = LegFlowSerializer(allow_null=True)


class ContractExplanationSerializer(serializers.Serializer):
    contract_id = serializers.IntegerField(source="contract.pk")
    trade_id = serializers.CharField(source="line.trade_id")
    account = serializers.CharField(source="contract.account.code")
    description = serializers.CharField()
    currency = serializers.CharField()
    date = serializers.DateField()
    since = serializers.DateField(allow_null=True, help_text="The close before.")
    previous_value = Exact(2, source="line.previous_value")
    value = Exact(2, source="line.value", help_text="As margined.")
    left_out = Exact(2, source="line.left_out", help_text="The value of payments already posted.")
    variation_margin = Exact(2, source="line.variation_margin")
    price_alignment = Exact(2, source="line.price_alignment")
    coupons = Exact(2, source="line.coupons")
    fees = Exact(2, source="line.fees")
    posted = PostedPaymentSerializer(many=True, help_text="They add up to `coupons` and `fees`.")
    legs = LegValueSerializer(many=True)
    rest = Exact(2, help_text="With the legs, it adds up to `value` and `left_out`.")
    is_set_aside = serializers.BooleanField(help_text="Its value is held, so it is all in `rest`.")


class ExplanationView(ApiView):
    scopes = {"GET": "read"}
    open_to = Callers.MEMBERS | Callers.CLIENTS


class EntryExplanations(ExplanationView):
    @extend_schema(
        summary="Explain a ledger entry by contract",
        parameters=[EntryPageQuery],
        responses=EntryExplanationSerializer,
    )
    def get(self, request: Request, entry_id: int) -> Response:
        """The contracts behind variation margin, price alignment, coupons or fees, 50 at a time."""
        entry = get_object_or_404(visible_entries(self.scope), pk=entry_id)
        found = explain_entry(entry, self.query(EntryPageQuery)["after"])
        return Response(EntryExplanationSerializer(found).data)


class ContractExplanations(ExplanationView):
    @extend_schema(
        summary="Explain a contract at a close",
        parameters=[CloseQuery],
        responses=ContractExplanationSerializer,
    )
    def get(self, request: Request, pk: int) -> Response:
        """What a close posted on a contract, with its legs, fixings and discount factors."""
        contract = get_object_or_404(within(Contract.objects.all(), self.scope), pk=pk)
        found = explain_contract(contract, self.query(CloseQuery)["date"])
        return Response(ContractExplanationSerializer(found).data)
