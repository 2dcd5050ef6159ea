"""Declared defaults, the lots on offer, and requests to take a defaulter's clients."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api import ApiView, DetailView, Exact, ListView, PublicView
from clearing.readers import business_date
from defaults.models import Default, Lot, Port
from defaults.operations import porting
from defaults.readers.lots import lots_open_to, view_of
from defaults.readers.porting import client_view, ports_asked_of


class DefaultSerializer(serializers.ModelSerializer):
    member = serializers.CharField(source="member.code")
    name = serializers.CharField(source="member.name")
    lei = serializers.CharField(source="member.lei")

    class Meta:
        model = Default
        fields = read_only_fields = (
            *("reference", "member", "name", "lei", "stage"),
            *("declared_on", "porting_until", "ended_on"),
        )


class Defaults(mixins.ListModelMixin, PublicView):
    serializer_class: Any = DefaultSerializer
    ordering = "-pk"

    def get_queryset(self) -> QuerySet[Default]:
        return Default.objects.select_related("member")

    def get(self, request: Request) -> Response:
        """The public notice of each default that the house has declared, newest first."""
        return self.list(request)


class LotFeeSerializer(serializers.Serializer):
    date = serializers.DateField()
    amount = Exact(2)


class LotContractSerializer(serializers.Serializer):
    product = serializers.CharField()
    currency = serializers.CharField()
    notional = Exact(2, help_text="Positive if you would receive fixed.")
    fixed_rate = Exact(help_text="As a fraction; for an NDF, the exchange rate.")
    effective_date = serializers.DateField()
    maturity_date = serializers.DateField()
    fees = LotFeeSerializer(many=True, help_text="Those still to come, yours to receive.")
    terms = serializers.CharField(help_text="The product's legs and conventions, as JSON.")


class RungSerializer(serializers.Serializer):
    currency = serializers.CharField()
    index = serializers.CharField()
    tenor = serializers.CharField()
    delta = Exact(2, help_text="The change in value for a rise of one basis point.")


class LotViewSerializer(serializers.Serializer):
    currency = serializers.CharField()
    date = serializers.DateField()
    value = Exact(2, help_text="On the house's latest quotes. It is taken afresh at the award.")
    ladder = RungSerializer(many=True)
    contracts = LotContractSerializer(many=True)


class LotSerializer(serializers.ModelSerializer):
    id = serializers.IntegerField(source="pk", help_text="Bid at `auctions/{id}/bid/`.")
    defaulter = serializers.CharField(source="default.member.code")
    round = serializers.IntegerField(source="auction.round")
    closes_at = serializers.DateTimeField(source="auction.closes_at", allow_null=True)

    class Meta:
        model = Lot
        fields = read_only_fields = ("id", "defaulter", "currency", "round", "closes_at")


class LotList(ListView):
    """The defaulters' lots that are on offer to you."""

    scopes = {"GET": "bid"}
    serializer_class = LotSerializer

    def get_queryset(self) -> QuerySet[Lot]:
        return lots_open_to(self.caller.member)


class LotDetail(ApiView):
    scopes = {"GET": "bid"}

    def get_queryset(self) -> QuerySet[Lot]:
        return lots_open_to(self.caller.member)

    @extend_schema(responses=LotViewSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """A lot's contracts, ladder and value. No account, client or trade is named."""
        return Response(LotViewSerializer(view_of(self.get_object(), business_date.today())).data)


class PortSerializer(serializers.ModelSerializer):
    defaulter = serializers.CharField(source="default.member.code")
    account = serializers.CharField(source="name")
    porting_until = serializers.DateField(source="default.porting_until")

    class Meta:
        model = Port
        fields: tuple[str, ...] = ("id", "defaulter", "account", "state", "porting_until")
        read_only_fields = fields


class ClientSerializer(serializers.Serializer):
    name = serializers.CharField()
    lei = serializers.CharField()


class ClientMoneySerializer(serializers.Serializer):
    currency = serializers.CharField()
    initial_margin = Exact(2)
    loss = Exact(2, help_text="Since the last close.")
    owed = Exact(2, help_text="Unpaid, which you would pay. Negative if you would receive it.")
    collateral = Exact(2, help_text="At market value.")


class ClientViewSerializer(serializers.Serializer):
    clients = ClientSerializer(many=True)
    contracts = serializers.IntegerField()
    money = ClientMoneySerializer(many=True)
    ladder = RungSerializer(many=True)


class PortDetailSerializer(PortSerializer):
    offered = serializers.SerializerMethodField(help_text="Only while you may still accept.")

    class Meta(PortSerializer.Meta):
        fields = read_only_fields = (*PortSerializer.Meta.fields, "offered")

    @extend_schema_field(ClientViewSerializer(allow_null=True))
    def get_offered(self, port: Port) -> Any:
        view = client_view(port, business_date.today())
        return view and ClientViewSerializer(view).data


class OwnPorts(ApiView):
    def get_queryset(self) -> QuerySet[Port]:
        return ports_asked_of(self.caller.member)


class PortList(OwnPorts, ListView):
    """The defaulters' clients that you have been asked to take."""

    serializer_class = PortSerializer


class PortDetail(OwnPorts, DetailView):
    """One request, with what you would take on."""

    serializer_class = PortDetailSerializer


class AcceptPort(OwnPorts):
    """Accept a defaulter's client. It is ported at once, if it passes your credit check."""

    scopes = {"POST": "trade"}
    accepts = True

    @extend_schema(request=None, responses=PortSerializer)
    def post(self, request: Request, pk: int) -> Response:
        self.no_body()
        return Response(PortSerializer(porting.answer(pk, self.caller.member, self.accepts)).data)


class DeclinePort(AcceptPort):
    """Decline to take on a defaulter's client."""

    accepts = False
