"""Initial margin with trades that are only being considered."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api import ApiView, Callers, Exact, Input
from clearing.loaders.hypothetical import hypothetical_portfolio
from clearing.readers import business_date
from margin.api.base import MarginFiguresSerializer
from margin.api.explanations import MarginWorkingsSerializer
from margin.readers.pools import find_pool
from margin.readers.what_if import what_if

MOST_TRADES = 1_000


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
    workings_now = MarginWorkingsSerializer(allow_null=True)
    workings_with_trades = MarginWorkingsSerializer(allow_null=True)


class MarginWhatIfSerializer(serializers.Serializer):
    date = serializers.DateField()
    account = serializers.CharField()
    currencies = MarginComparisonSerializer(many=True)


class WhatIfs(ApiView):
    """An account's initial margin now, and with further trades. Nothing is booked or called."""

    scopes = {"POST": "read"}
    open_to = Callers.MEMBERS | Callers.CLIENTS
    rate = "heavy"

    @extend_schema(request=MarginWhatIfInput, responses=MarginWhatIfSerializer)
    def post(self, request: Request) -> Response:
        asked = self.body(MarginWhatIfInput)
        today, pool = business_date.today(), find_pool(asked["account"], self.scope)
        answer = what_if(pool, hypothetical_portfolio(asked["trades"], today), today)
        return Response(MarginWhatIfSerializer(answer).data)
