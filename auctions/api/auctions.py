"""Bidding, and reading one's own prices and results."""

from collections.abc import Mapping
from datetime import datetime
from functools import cached_property
from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.models import PRICE_NAMES, Auction, Submission
from auctions.operations import bidding
from auctions.readers import outcomes, timetable
from backoffice.api import ApiView, DetailView, Exact, Input, ListView
from backoffice.errors import NotFound

BidPrices: Any = type(
    "BidPrices", (Input,), {name: Exact(6, required=False) for name in PRICE_NAMES}
)


class NewBid(Input):
    prices_bp = BidPrices(
        required=False,
        help_text="For mid-setting, `bid` and `offer`. For a close-out, slices and/or `all`.",
    )
    price = Exact(
        2,
        required=False,
        help_text="For a defaulter's lot: what you pay above its value. Negative if you are paid.",
    )

    def validate_prices_bp(self, prices: dict[str, Any]) -> dict[str, Any]:
        if not prices:
            raise serializers.ValidationError("Give a price, or withdraw with DELETE.")
        return prices

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if not attrs:
            raise serializers.ValidationError(
                {"prices_bp": "This field is required, or `price` for a defaulter's lot."}
            )
        return {**attrs.pop("prices_bp", {}), **attrs}


class BidSerializer(serializers.ModelSerializer):
    prices_bp = BidPrices(source="spreads", help_text="Empty for a withdrawal.")
    price = Exact(2, source="lot_price", allow_null=True, help_text="For a defaulter's lot.")
    flagged = serializers.ListField(
        child=serializers.CharField(), help_text="Possible manifest errors, which staff can see."
    )
    disregarded = serializers.BooleanField(source="is_disregarded")

    class Meta:
        model = Submission
        fields = read_only_fields = (
            "version",
            "received_at",
            "prices_bp",
            "price",
            "flagged",
            "disregarded",
        )


class AuctionSerializer(serializers.ModelSerializer):
    notice = serializers.CharField(source="programme.code")
    currency = serializers.CharField(allow_null=True, help_text="Of a defaulter's lot.")
    status = serializers.SerializerMethodField()
    server_time = serializers.SerializerMethodField()
    size = Exact(2, source="lot_size", allow_null=True, help_text="Signed, for a close-out.")
    direction = serializers.ChoiceField(["long", "short", "flat"], allow_null=True)
    mid_bp = Exact(6, allow_null=True)
    cap_bp = Exact(6, allow_null=True)
    bid_offer_limit_bp = Exact(
        6, allow_null=True, help_text="Prices further than this from the mid are left out."
    )
    your_bid = serializers.SerializerMethodField()

    class Meta:
        model = Auction
        fields: tuple[str, ...] = (
            *("id", "notice", "kind", "tenor", "round", "lot", "status", "opens_at", "closes_at"),
            *("server_time", "size", "direction", "mid_bp", "cap_bp", "bid_offer_limit_bp"),
            *("currency", "your_bid"),
        )
        read_only_fields = fields

    @extend_schema_field(serializers.ChoiceField(Auction.Status.values))
    def get_status(self, auction: Auction) -> str:
        return auction.status(self.context["view"].now).value

    def get_server_time(self, auction: Auction) -> datetime:
        return self.context["view"].now

    @extend_schema_field(BidSerializer(allow_null=True))
    def get_your_bid(self, auction: Any) -> Any:
        return BidSerializer(auction.own[0]).data if auction.own else None


class OwnResultSerializer(serializers.Serializer):
    outcome = serializers.ChoiceField(["won", "long", "short", "nothing"])
    share_pct = Exact(6, allow_null=True, help_text="Of the lot.")
    price_bp = Exact(6, allow_null=True)
    price = Exact(2, allow_null=True, help_text="For a defaulter's lot.")


class AuctionDetailSerializer(AuctionSerializer):
    your_result = serializers.SerializerMethodField()

    class Meta(AuctionSerializer.Meta):
        fields = read_only_fields = (*AuctionSerializer.Meta.fields, "your_result")

    @extend_schema_field(OwnResultSerializer(allow_null=True))
    def get_your_result(self, auction: Auction) -> Any:
        result = outcomes.result_for(auction, self.context["view"].caller.member)
        return result and OwnResultSerializer(result).data


class AuctionFilter(django_filters.FilterSet):
    notice = django_filters.CharFilter("programme__code")
    kind = django_filters.ChoiceFilter(choices=Auction.Kind.choices)
    tenor = django_filters.CharFilter()


class OwnAuctions(ApiView):
    """Even reading needs the bid scope, since the answers hold the caller's sealed prices."""

    scopes: Mapping[str, str] = {"GET": "bid"}

    def get_queryset(self) -> QuerySet[Any]:
        return Auction.objects.open_to(self.caller.member)

    @cached_property
    def now(self) -> datetime:
        return timetable.clock()


class AuctionList(OwnAuctions, ListView):
    """The auctions that you are registered to bid in."""

    serializer_class = AuctionSerializer
    filterset_class = AuctionFilter


class AuctionDetail(OwnAuctions, DetailView):
    """One auction, with your result once it is decided."""

    serializer_class = AuctionDetailSerializer


class StandingBid(OwnAuctions):
    scopes = {"PUT": "bid", "DELETE": "bid"}
    sessions = True

    @extend_schema(request=NewBid, responses=BidSerializer)
    def put(self, request: Request, pk: int) -> Response:
        """Place your prices, or replace them all. Once acknowledged, they are firm at the close.

        By bidding you confirm that you have the approvals and the limits to be bound.
        """
        auction = self.get_object()
        return Response(BidSerializer(self._place(auction, self.body(NewBid))).data)

    @extend_schema(responses={204: None})
    def delete(self, request: Request, pk: int) -> Response:
        """Withdraw your prices, while the window is open."""
        self._place(self.get_object(), {})
        return Response(status=204)

    def _place(self, auction: Auction, prices: bidding.Prices) -> Submission | None:
        bidder = auction.programme.bidders.get(member__code=self.caller.member)
        return bidding.place(auction, bidder, prices)


class BidVersions(ListView):
    """Every version of your own prices in an auction."""

    scopes = {"GET": "bid"}
    serializer_class = BidSerializer

    def get_queryset(self) -> QuerySet[Submission]:
        if getattr(self, "swagger_fake_view", False):
            return Submission.objects.none()
        member, key = self.caller.member, self.kwargs["pk"]
        if not Auction.objects.open_to(member).filter(pk=key).exists():
            raise NotFound(f"There is no auction {key}.")
        own = Submission.objects.filter(auction=key, bidder__member__code=member)
        return own.select_related("ruling")
