"""Contracts, with their lineage, values and cash flows. None names the trade's other side."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api import DetailView, Exact, ListView
from backoffice.errors import Refusal
from clearing.api.base import AccountQuery, BookView, SwapSerializer, id_field
from clearing.models import Contract, Event
from clearing.readers.book import load_contracts
from clearing.readers.business_date import as_of
from clearing.readers.market_data import load_market
from clearing.readers.set_aside import without_set_aside
from clearing.readers.values import book_values
from clearing.rules.money import round_money
from clearing.rules.units import from_cents
from pricing import project


class BookEventSerializer(serializers.Serializer):
    event_id = serializers.IntegerField(source="pk")
    kind = serializers.ChoiceField(Event.Kind.values)
    business_date = serializers.DateField()


class HeldSerializer(serializers.Serializer):
    contract_id = serializers.IntegerField(source="pk")
    account = serializers.CharField(source="account.code")
    trade_id = serializers.CharField(source="trade.trade_id", allow_null=True)


class ContractSerializer(HeldSerializer, SwapSerializer):
    """One account's side against the house. A positive notional receives fixed."""

    origin = serializers.ChoiceField(Contract.Origin.values)
    opened_by = BookEventSerializer()
    ended_by = BookEventSerializer(source="termination.event", allow_null=True)


class ContractValueSerializer(HeldSerializer):
    date = serializers.DateField()
    currency = serializers.CharField(source="terms.settlement_currency")
    npv = Exact()


class CashFlowSerializer(serializers.Serializer):
    payment_date = serializers.DateField()
    amount = Exact()


class ContractValuationSerializer(ContractValueSerializer):
    cashflows = CashFlowSerializer(many=True, help_text="Projected, and net of both legs.")


class DateQuery(serializers.Serializer):
    date = serializers.DateField(required=False, help_text="By default, the business date.")


class LiveQuery(AccountQuery, DateQuery):
    trade_id = serializers.CharField(max_length=100, required=False)


class ContractQuery(LiveQuery):
    state = serializers.ChoiceField(
        ["live", "ended", "all"],
        required=False,
        help_text="At the close of the date. By default `live`, or `all` if an event is named.",
    )
    index = serializers.CharField(max_length=60, required=False)
    origin = serializers.ChoiceField(Contract.Origin.values, required=False)
    opened_by = id_field(required=False, help_text="An event id, as in the feed.")
    ended_by = id_field(required=False, help_text="An event id, as in the feed.")


LOOKUPS = {
    "trade_id": "trade__trade_id",
    "index": "terms__index",
    "origin": "origin",
    "opened_by": "opened_by",
    "ended_by": "termination__event",
}


class Contracts(BookView):
    scopes: Mapping[str, str] = {"GET": "read"}
    # Fetched page by page: joined, these would let the planner read more than a page.
    queryset = Contract.objects.prefetch_related(
        "account", "terms", "trade", "opened_by", "termination__event"
    )
    serializer_class: Any = ContractSerializer

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset.filter(account__in=self.account_ids())

    def matching(self, query: dict[str, Any], day: date) -> QuerySet[Contract]:
        contracts: Any = self.get_queryset().filter(
            account__in=self.account_ids(query.get("account")),
            registered_on__lte=day,
            **{lookup: query[name] for name, lookup in LOOKUPS.items() if name in query},
        )
        state = query.get("state", "all" if query.keys() & {"opened_by", "ended_by"} else "live")
        if state == "ended":
            return contracts.filter(termination__ended_on__lte=day)
        return contracts if state == "all" else contracts.live_on(day)


class ContractList(Contracts):
    @extend_schema(parameters=[ContractQuery], responses=ContractSerializer(many=True))
    def get(self, request: Request) -> Response:
        """Your contracts as of a date: by default, those live on the business date."""
        query = self.query(ContractQuery)
        page = self.paginate_queryset(self.matching(query, as_of(query.get("date"))))
        return self.get_paginated_response(ContractSerializer(page, many=True).data)


class ContractDetail(Contracts, DetailView):
    """One of your contracts, live or ended."""


class Lineage(Contracts, ListView):
    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        own = super().filter_queryset(queryset)
        contract = get_object_or_404(own.prefetch_related(None), pk=self.kwargs["pk"])
        return own & self.relatives(contract)

    def relatives(self, contract: Contract) -> QuerySet[Contract]:
        raise NotImplementedError


class Predecessors(Lineage):
    """Your contracts that ended in the event that registered this one."""

    def relatives(self, contract: Contract) -> QuerySet[Contract]:
        return contract.predecessors()


class Successors(Lineage):
    """Your contracts that were registered by the event that ended this one."""

    def relatives(self, contract: Contract) -> QuerySet[Contract]:
        return contract.successors()


class Valuations(Contracts):
    @extend_schema(parameters=[LiveQuery], responses=ContractValueSerializer(many=True))
    def get(self, request: Request) -> Response:
        """The value of each contract that is live on a date, on that date's market."""
        query = self.query(LiveQuery)
        day = as_of(query.get("date"))
        page = self.paginate_queryset(self.matching(query, day)) or []
        if page:
            book = load_contracts([contract.pk for contract in page])
            for contract, cents in zip(page, book_values(book, load_market(day)), strict=True):
                vars(contract).update(date=day, npv=from_cents(cents))
        return self.get_paginated_response(ContractValueSerializer(page, many=True).data)


class ContractValuation(Contracts):
    @extend_schema(parameters=[DateQuery], responses=ContractValuationSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """The contract's value and future cash flows, as of a date on which it was live."""
        contract = self.get_object()
        day = as_of(self.query(DateQuery).get("date"))
        if not Contract.objects.live_on(day).filter(pk=pk).exists():
            raise Refusal(f"Contract {pk} was not live at the close of {day}.")
        book, market = load_contracts([pk]), load_market(day)
        valued = without_set_aside(book, day)
        flows = project(valued.portfolio, market).net_flows(np.zeros(len(valued), np.int64))
        currency = contract.terms.settlement_currency
        vars(contract).update(
            date=day,
            npv=from_cents(book_values(book, market)[0]),
            cashflows=[
                {"payment_date": due, "amount": round_money(amount, currency)}
                for due, amount in zip(flows.date.tolist(), flows.amount, strict=True)
            ],
        )
        return Response(ContractValuationSerializer(contract).data)
