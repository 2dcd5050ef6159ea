from rest_framework import serializers

from backoffice.api import Exact, Input
from margin.models import MarginCall, MarginRun

MOST_TRADES = 1_000


class VariationMarginSerializer(serializers.Serializer):
    date = serializers.DateField(source="run_id")
    account = serializers.CharField()
    currency = serializers.CharField()
    previous_value = Exact()
    value = Exact()
    variation_margin = Exact()
    price_alignment = Exact()
    coupons = Exact()
    fees = Exact()
    value_date = serializers.DateField()


class MarginFiguresSerializer(serializers.Serializer):
    expected_shortfall = Exact(source="simulated")
    floor = Exact(help_text="For the indices that have too little history to simulate.")
    basis_add_on = Exact(source="basis")
    initial_margin = Exact()
    collateral = Exact()
    shortfall = Exact()


class MarginRequirementSerializer(MarginFiguresSerializer):
    date = serializers.DateField(source="run.date")
    kind = serializers.ChoiceField(MarginRun.Kind.values, source="run.kind")
    account = serializers.CharField(source="name", help_text="An account, or a net omnibus.")
    currency = serializers.CharField()
    loss = Exact(help_text="Since the last close. Only an intraday run counts it.")


class MarginCallSerializer(serializers.Serializer):
    call_id = serializers.IntegerField(source="pk")
    amount = Exact(source="requirement.shortfall")
    due_date = serializers.DateField()
    state = serializers.ChoiceField(MarginCall.State.values)
    requirement = MarginRequirementSerializer()


class CollateralBalanceSerializer(serializers.Serializer):
    account = serializers.CharField(source="code")
    currency = serializers.CharField()
    amount = Exact(source="balance")


class CollateralMovementSerializer(serializers.Serializer):
    date = serializers.DateField(source="journal.business_date")
    reference = serializers.CharField()
    account = serializers.CharField()
    currency = serializers.CharField()
    amount = Exact(help_text="Negative for a withdrawal.")


class HypotheticalTrade(Input):
    """The index's standard product. Names are those of a trades file."""

    index = serializers.CharField(max_length=60)
    notional = Exact(2, help_text="Positive receives fixed or, for an NDF, buys the base currency.")
    fixed_rate_pct = Exact(8, required=False)
    fx_rate = Exact(10, required=False, help_text="An NDF's contract rate.")
    spread_bp = Exact(6, required=False)
    other_index = serializers.CharField(max_length=60, required=False, help_text="A basis swap's.")
    effective_date = serializers.DateField()
    maturity_date = serializers.DateField()


class MarginWhatIfInput(Input):
    account = serializers.CharField(max_length=40, help_text="An account, or a net omnibus.")
    trades = serializers.ListField(child=HypotheticalTrade(), max_length=MOST_TRADES, default=list)


class MarginComparisonSerializer(serializers.Serializer):
    currency = serializers.CharField(source="now.currency")
    now = MarginFiguresSerializer()
    with_trades = MarginFiguresSerializer()
    change = Exact(help_text="In initial margin.")


class MarginWhatIfSerializer(serializers.Serializer):
    date = serializers.DateField()
    account = serializers.CharField()
    currencies = MarginComparisonSerializer(many=True)
