"""The indices that the house clears, with their quotes and fixings."""

from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api import ApiView, Callers, Exact, ListView
from backoffice.errors import Refusal
from clearing.models import Fixing, Quote
from clearing.readers import business_date
from clearing.readers.conventions import load_conventions
from clearing.readers.published_market import latest_fixings, listed_indices, quotes_in_force
from pricing import Conventions, IndexKind


def _convention(name: str, **options: Any) -> serializers.CharField:
    return serializers.CharField(source=f"index.{name}", allow_blank=True, **options)


class IndexSerializer(serializers.Serializer):
    """An index, with the conventions of the standard swap on it."""

    name = _convention("name")
    aliases = serializers.ListField(source="index.aliases", child=serializers.CharField())
    kind = serializers.ChoiceField([kind.value for kind in IndexKind], source="index.kind")
    currency = _convention("currency")
    base_currency = _convention("base_currency", help_text="Of an FX index.")
    tenor = _convention("tenor", help_text="Of a term index.")
    clearable = serializers.BooleanField(help_text="It has not ceased, and its curves are quoted.")
    last_quoted = serializers.DateField(allow_null=True)
    discount_index = serializers.CharField(allow_null=True)
    settlement_index = _convention("settlement_index", help_text="If it is non-deliverable.")
    calendar = _convention("calendar")
    day_count = _convention("day_count")
    business_day_rule = _convention("business_day_rule")
    fixed_frequency = _convention("fixed_frequency")
    fixed_day_count = _convention("fixed_day_count")
    spot_days = serializers.IntegerField(source="index.spot_days")
    payment_lag = serializers.IntegerField(source="index.payment_lag")
    ceases_on = serializers.DateField(source="index.ceases_on", allow_null=True)
    successor = _convention("successor")


class ObservationSerializer(serializers.Serializer):
    date = serializers.DateField()
    index = serializers.CharField()
    rate_pct = serializers.SerializerMethodField(help_text="Null if it is a level.")
    level = serializers.SerializerMethodField(help_text="Of a price index or a currency.")
    version = serializers.IntegerField(help_text="Above 1 if it has been replaced.")
    recorded_at = serializers.DateTimeField()

    @extend_schema_field(Exact(allow_null=True))
    def get_rate_pct(self, row: Quote | Fixing) -> Decimal | None:
        return None if self._is_level(row) else row.value.scaleb(2).normalize()

    @extend_schema_field(Exact(allow_null=True))
    def get_level(self, row: Quote | Fixing) -> Decimal | None:
        return row.value.normalize() if self._is_level(row) else None

    def _is_level(self, row: Quote | Fixing) -> bool:
        index = self.context["view"].conventions.index(row.index)
        return bool(index.quotes_are_levels if isinstance(row, Quote) else index.fixings_are_levels)


class MarketQuoteSerializer(ObservationSerializer):
    tenor = serializers.CharField()
    official = serializers.BooleanField(help_text="It was set by auction.")


class FixingSerializer(ObservationSerializer):
    pass


class IndexQuery(serializers.Serializer):
    currency = serializers.CharField(max_length=3, required=False)
    clearable = serializers.BooleanField(required=False, allow_null=True)


class QuoteQuery(serializers.Serializer):
    date = serializers.DateField(required=False, help_text="By default, the business date.")
    index = serializers.CharField(max_length=60, required=False, help_text="A name or an alias.")


class FixingQuery(serializers.Serializer):
    index = serializers.CharField(max_length=60, help_text="A name or an alias.")
    date_from = serializers.DateField(required=False)
    date_to = serializers.DateField(required=False)


class Observations(ListView):
    open_to = Callers.MEMBERS | Callers.CLIENTS

    @cached_property
    def conventions(self) -> Conventions:
        return load_conventions()


class Indices(ApiView):
    scopes = {"GET": "read"}
    open_to = Callers.ALL
    pagination_class = None

    @extend_schema(parameters=[IndexQuery], responses=IndexSerializer(many=True))
    def get(self, request: Request) -> Response:
        """The indices that the house knows, and which of them it can clear today."""
        query = self.query(IndexQuery)
        listed = [
            each
            for each in listed_indices(business_date.today())
            if query.get("clearable") in (None, each.clearable)
            and query.get("currency", "").upper() in ("", each.index.currency)
        ]
        return Response(IndexSerializer(listed, many=True).data)


@extend_schema(parameters=[QuoteQuery])
class Quotes(Observations):
    """The quotes with which the house values the book on a date."""

    queryset = Quote.objects.none()
    serializer_class = MarketQuoteSerializer

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        query, today = self.query(QuoteQuery), business_date.today()
        if (day := query.get("date", today)) > today:
            raise Refusal(f"{day} is after the business date, {today}.")
        if "index" not in query:
            return quotes_in_force(day)
        return quotes_in_force(day).filter(index=self.conventions.index(query["index"]).name)


@extend_schema(parameters=[FixingQuery])
class Fixings(Observations):
    """An index's fixings up to the business date, newest first, each as last corrected."""

    queryset = Fixing.objects.none()
    serializer_class = FixingSerializer
    ordering = "-date"

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        query, today = self.query(FixingQuery), business_date.today()
        name = self.conventions.index(query["index"]).name
        fixings = latest_fixings(name, min(today, query.get("date_to", today)))
        return fixings.filter(date__gte=query["date_from"]) if "date_from" in query else fixings
