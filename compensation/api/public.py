"""What has been published to the whole market."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from django_filters.rest_framework import DjangoFilterBackend
from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.models import Auction
from backoffice.api import PublicView
from compensation.models import Publication


class PublishedWindowSerializer(serializers.ModelSerializer):
    class Meta:
        model = Auction
        fields = read_only_fields = ("kind", "tenor", "round", "lot", "opens_at", "closes_at")


class PublicationSerializer(serializers.ModelSerializer):
    notice = serializers.CharField(source="notice.code")
    published_at = serializers.DateTimeField(source="publish_at")
    rows = serializers.ListField(child=serializers.DictField(), help_text="Columns vary by kind.")
    windows = PublishedWindowSerializer(
        many=True, help_text="With a final portfolio: the bidding windows as they now stand."
    )

    class Meta:
        model = Publication
        fields = read_only_fields = (
            *("id", "notice", "kind", "as_of", "published_at", "rows", "windows"),
        )


class PublicationFilter(django_filters.FilterSet):
    notice = django_filters.CharFilter("notice__code")
    kind = django_filters.ChoiceFilter(choices=Publication.Kind.choices)


class Publications(mixins.ListModelMixin, PublicView):
    serializer_class: Any = PublicationSerializer
    filter_backends = [DjangoFilterBackend]
    filterset_class = PublicationFilter
    ordering = "-pk"

    def get_queryset(self) -> QuerySet[Publication]:
        return Publication.objects.public().prefetch_related("notice__programme__auctions")

    def get(self, request: Request) -> Response:
        """Participants, cap ranges, auction portfolios and results. A later one corrects."""
        return self.list(request)
