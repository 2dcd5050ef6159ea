"""Indicative figures on request."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api import ApiView, Input, JobSerializer, accepted
from clearing.models import Account, Contract
from clearing.readers import business_date
from compensation import jobs
from compensation.api.notices import READERS, Allocated, Delta, Paid, method_field, own_account
from compensation.operations.what_if import what_if
from compensation.readers.notices import find_notice
from margin.api.what_if import HypotheticalTrade

MOST_TRADES = 1_000
MOST_CONTRACTS_AT_ONCE = 50_000


class TradeInAccount(HypotheticalTrade):
    account = serializers.CharField(max_length=40)


class WhatIfQuestion(Input):
    accounts = serializers.ListField(
        child=serializers.CharField(max_length=40),
        required=False,
        max_length=1_000,
        help_text="By default, all of yours. Those of the trades are always included.",
    )
    date = serializers.DateField(required=False, help_text="By default, the business date.")
    trades = serializers.ListField(child=TradeInAccount(), max_length=MOST_TRADES, default=list)


class OfAccount(serializers.Serializer):
    account = serializers.CharField()


class WhatIfCashSerializer(OfAccount, Paid):
    pass


class WhatIfLadderSerializer(OfAccount, Delta):
    pass


class WhatIfPairSerializer(OfAccount, Allocated):
    pass


class WhatIfSerializer(serializers.Serializer):
    notice = serializers.CharField()
    as_of = serializers.DateField()
    method = method_field(allow_null=True)
    cash = WhatIfCashSerializer(many=True)
    ladder = WhatIfLadderSerializer(many=True)
    pairs = WhatIfPairSerializer(many=True)


class WhatIf(ApiView):
    scopes = {"POST": "read"}
    open_to = READERS
    rate = "heavy"

    @extend_schema(request=WhatIfQuestion, responses={200: WhatIfSerializer, 202: JobSerializer})
    def post(self, request: Request, code: str) -> Response:
        """Indicative cash, ladders and pairs on a date's market quotes. Nothing is booked.

        For more than 50,000 contracts the answer is a job, whose result has the same form.
        """
        asked, notice = self.body(WhatIfQuestion), find_notice(code)
        visible = dict(Account.objects.visible_to(self.scope).values_list("code", "pk"))
        day, trades = business_date.as_of(asked.get("date")), asked["trades"]
        named = [*(asked.get("accounts") or visible), *(trade["account"] for trade in trades)]
        keys = sorted({visible.get(each) or own_account(self.scope, each).pk for each in named})
        if Contract.objects.filter(account__in=keys)[MOST_CONTRACTS_AT_ONCE:].exists():
            return accepted(
                jobs.work_out_what_if.submit(
                    owner=self.caller.job_owner, code=code, accounts=keys, day=day, trades=trades
                )
            )
        return Response(WhatIfSerializer(what_if(notice.code, keys, day, trades)).data)
