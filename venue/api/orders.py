"""Routes for orders, and for the trades and confirmations that any method leads to."""

from django_filters import CharFilter, FilterSet
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from venue.api import inputs, outputs
from venue.api.base import READ_AND_TRADE, ByStatus, VenueDetail, VenueList, VenueView
from venue.operations.orders import NewOrder, cancel_order, place_order
from venue.readers import visibility

# Built once, because an order is written out while the venue is still locked.
ORDER = outputs.VenueOrder()


class OrderFilter(ByStatus):
    instrument = CharFilter("instrument_id")


class DealFilter(FilterSet):
    instrument = CharFilter("execution__symbol")
    reference = CharFilter("execution__reference")


class Orders(VenueList):
    """Your participants' orders, newest first."""

    scopes = READ_AND_TRADE
    serializer_class = outputs.VenueOrder
    filterset_class = OrderFilter
    visible = staticmethod(visibility.orders)

    @extend_schema(request=inputs.NewVenueOrder, responses={201: serializer_class})
    def post(self, request: Request) -> Response:
        """Place an order. It is answered once it, and any trade that it made, is durable."""
        new = NewOrder(**self.body(inputs.NewVenueOrder))
        return Response(ORDER.to_representation(place_order(self.trader, new)), 201)


class OneOrder(VenueDetail):
    """One of your orders."""

    serializer_class = outputs.VenueOrder
    visible = staticmethod(visibility.orders)


class CancelOrder(VenueView):
    """Cancel what is left of an order."""

    serializer_class = outputs.VenueOrder

    @extend_schema(request=None)
    def post(self, request: Request, pk: int) -> Response:
        return self.answer(cancel_order(self.trader, pk))


class Executions(VenueList):
    """Your participants' trades, newest first. A cleared one from the book names nobody else."""

    serializer_class = outputs.VenueExecution
    filterset_class = DealFilter
    visible = staticmethod(visibility.tickets)


class Confirmations(VenueList):
    """The terms and both parties' details, for each of your uncleared trades."""

    serializer_class = outputs.VenueConfirmation
    filterset_class = DealFilter
    visible = staticmethod(visibility.confirmations)
