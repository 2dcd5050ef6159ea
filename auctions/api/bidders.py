"""Registering to bid."""

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.models import Bidder
from auctions.operations import bidders
from auctions.readers import programmes
from backoffice.api import Input, ListView
from clearing.models import Member


class BidderSerializer(serializers.ModelSerializer):
    notice = serializers.CharField(source="programme.code")
    account = serializers.CharField(source="account.code", help_text="Takes the pairs you win.")

    class Meta:
        model = Bidder
        fields = read_only_fields = ("notice", "account", "registered_at")


class NewBidder(Input):
    notice = serializers.CharField(max_length=30)


class Bidders(ListView):
    """The notices for which you are registered to bid."""

    scopes = {"GET": "read", "POST": "bid"}
    sessions = True
    serializer_class = BidderSerializer

    def get_queryset(self) -> QuerySet[Bidder]:
        own = Bidder.objects.filter(member__code=self.caller.member)
        return own.select_related("programme", "account")

    @extend_schema(request=NewBidder, responses={201: BidderSerializer})
    def post(self, request: Request) -> Response:
        """Register to bid, by the notice's cut-off. One member of each affiliate group may."""
        programme = programmes.find_programme(self.body(NewBidder)["notice"])
        bidder = bidders.register(programme, Member.objects.get(code=self.caller.member))
        return Response(BidderSerializer(bidder).data, 201)
