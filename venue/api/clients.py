"""Routes for a clearing firm: its clients' limits and cleared orders, and stopping them."""

from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from django_filters import CharFilter, FilterSet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api import ApiView, DetailView, Exact, Input, ListView
from clearing.readers import business_date
from venue.api import outputs
from venue.api.orders import OrderFilter
from venue.models import Authorisation, Order
from venue.operations import sequencer
from venue.operations.clients import cancel_client_order, set_limits, set_stopped
from venue.readers import clients


class VenueClient(serializers.ModelSerializer):
    participant_name = serializers.CharField(source="participant.name")
    account = serializers.CharField(source="account.code")
    used = outputs.Amount(help_text="Dollars dealt today, and resting on the books.")

    class Meta:
        model = Authorisation
        fields = [
            *("id", "participant", "participant_name", "account", "active", "stopped"),
            *("order_limit", "daily_limit", "used"),
        ]


class ClientLimits(Input):
    """In US dollars. Null takes a limit away, and one that is left out stays."""

    order_limit = Exact(2, min_value=0, required=False, allow_null=True)
    daily_limit = Exact(2, min_value=0, required=False, allow_null=True)


class ClientFilter(FilterSet):
    participant = CharFilter("participant_id")
    account = CharFilter("account__code")


class ClientOrderFilter(ClientFilter, OrderFilter):
    pass


class FirmView(ApiView):
    """The caller is the member whose accounts the trades clear in, and need not be a trader."""

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if request.method in ("GET", "HEAD"):
            sequencer.catch_up()


class ClientView(FirmView):
    serializer_class: Any = VenueClient

    def get_queryset(self) -> QuerySet[Authorisation]:
        return clients.authorisations(self.caller.member)

    def get_serializer(self, *args: Any, **kwargs: Any) -> Any:
        if args:
            _add_use(args[0] if kwargs.get("many") else [args[0]])
        return super().get_serializer(*args, **kwargs)


def _add_use(routes: Sequence[Authorisation]) -> None:
    used = clients.used({each.participant_id for each in routes}, business_date.today())
    for each in routes:
        vars(each)["used"] = used[each.participant_id, each.account_id]


class Clients(ClientView, ListView):
    """Each participant that is authorised to clear in an account of yours, with its limits."""

    filterset_class = ClientFilter


class OneClient(ClientView, DetailView):
    """One participant in one account of yours."""

    scopes = {"GET": "read", "PATCH": "trade"}

    @extend_schema(request=ClientLimits)
    def patch(self, request: Request, pk: int) -> Response:
        """Set its limits. Resting orders that no longer fit are cancelled."""
        changed = set_limits(self.caller.member, pk, **self.body(ClientLimits))
        return Response(self.get_serializer(changed).data)


class StopClient(ClientView):
    """Stop a participant in this account, which ends all that it has open there."""

    scopes = {"POST": "trade"}
    stopped = True

    @extend_schema(request=None)
    def post(self, request: Request, pk: int) -> Response:
        self.no_body()
        client = set_stopped(self.caller.member, pk, self.stopped)
        return Response(self.get_serializer(client).data)


class ResumeClient(StopClient):
    """Let a participant that you stopped trade in this account again."""

    stopped = False


class ClientOrders(FirmView, ListView):
    """The orders that clear in your accounts, newest first."""

    serializer_class = outputs.VenueOrder
    filterset_class = ClientOrderFilter
    ordering = "-id"

    def get_queryset(self) -> QuerySet[Order]:
        return clients.orders(self.caller.member)


class CancelClientOrder(FirmView):
    """Cancel what is left of an order that clears in an account of yours."""

    scopes = {"POST": "trade"}
    serializer_class = outputs.VenueOrder

    @extend_schema(request=None)
    def post(self, request: Request, pk: int) -> Response:
        self.no_body()
        return Response(self.get_serializer(cancel_client_order(self.caller.member, pk)).data)
