"""A member's event feed."""

from collections.abc import Sequence
from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from backoffice.api import ApiView, Exact
from backoffice.api.paging import Pages, page_size
from clearing.models import Contract, Event, FeedItem
from clearing.operations import feed


class FeedContractSerializer(serializers.Serializer):
    contract_id = serializers.IntegerField()
    trade_id = serializers.CharField(allow_null=True)


@extend_schema_field(FeedContractSerializer(many=True))
class FeedContracts(serializers.Field):
    def to_representation(self, value: list[int]) -> list[dict[str, Any]]:
        trade_ids = self.context["trade_ids"]
        return [{"contract_id": pk, "trade_id": trade_ids[pk]} for pk in sorted(value)]


class FeedBookingSerializer(serializers.Serializer):
    event_id = serializers.IntegerField()
    kind = serializers.ChoiceField(Event.Kind.values, source="event.kind")
    opened_count = serializers.IntegerField()
    ended_count = serializers.IntegerField()
    opened = FeedContracts(allow_null=True, help_text=f"Null if over {feed.MOST_LISTED}.")
    ended = FeedContracts(allow_null=True, help_text=f"Null if over {feed.MOST_LISTED}.")


class FeedPaymentSerializer(serializers.Serializer):
    currency = serializers.CharField()
    amount = Exact(help_text="Positive if the account receives it.")
    value_date = serializers.DateField()
    description = serializers.CharField()


class FeedSubmissionSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    trade_id = serializers.CharField()


class FeedCancellationRequestSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    trade_id = serializers.CharField(source="trade.trade_id")


class FeedItemSerializer(serializers.Serializer):
    """The fields after `recorded_at` are null, but for those that suit the type."""

    sequence = serializers.IntegerField(help_text="From 1, without gaps.")
    type = serializers.ChoiceField(FeedItem.Type.values)
    account = serializers.CharField(source="account.code")
    business_date = serializers.DateField()
    recorded_at = serializers.DateTimeField()
    booking = FeedBookingSerializer(allow_null=True)
    payment = FeedPaymentSerializer(allow_null=True)
    submission = FeedSubmissionSerializer(allow_null=True)
    cancellation_request = FeedCancellationRequestSerializer(allow_null=True)
    contract_id = serializers.IntegerField(allow_null=True)
    subject_id = serializers.IntegerField(
        allow_null=True, help_text="The id of the margin call, or of the collateral request."
    )

    def to_representation(self, instance: FeedItem) -> dict[str, Any]:
        vars(instance)["booking"] = instance if instance.event else None
        vars(instance)["payment"] = None if instance.amount is None else instance
        return super().to_representation(instance)


def described(items: Sequence[FeedItem]) -> Any:
    """Return the items as their member sees them, whether it reads its feed or is sent it."""
    listed = [pk for item in items for pk in (*(item.opened or ()), *(item.ended or ()))]
    trade_ids = dict(Contract.objects.filter(pk__in=listed).values_list("pk", "trade__trade_id"))
    return FeedItemSerializer(items, many=True, context={"trade_ids": trade_ids}).data


class FeedPageSerializer(serializers.Serializer):
    next = serializers.URLField(allow_null=True, help_text="Null once you have caught up.")
    cursor = serializers.IntegerField(help_text="Keep this, and resume from it.")
    results = FeedItemSerializer(many=True)


class FeedQuery(serializers.Serializer):
    cursor = serializers.IntegerField(
        min_value=0, max_value=2**62, default=0, help_text="The last `sequence` that you have."
    )
    page_size = serializers.IntegerField(
        required=False, help_text=Pages.page_size_query_description
    )


class Feed(ApiView):
    scopes = {"GET": "read"}

    @extend_schema(parameters=[FeedQuery], responses=FeedPageSerializer)
    def get(self, request: Request) -> Response:
        """What has happened to your accounts, in order. Resuming from a cursor misses nothing."""
        page = feed.read(self.caller.member, self.query(FeedQuery)["cursor"], page_size(request))
        following = replace_query_param(request.build_absolute_uri(), "cursor", page.cursor)
        body = {
            "next": following if page.has_more else None,
            "cursor": page.cursor,
            "results": described(page.items),
        }
        return Response(body)
