"""Routes for what is on the market: participants, instruments, depth, the ticker and events."""

from django.http import StreamingHttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from clearing.readers import business_date
from venue.api import events, inputs, outputs
from venue.api.base import ByInstrument, VenueList, VenueView
from venue.operations import sequencer
from venue.readers import depth, directory, visibility


class WholeList(VenueView):
    scopes = {"GET": "read"}
    pagination_class = None


class Participants(WholeList):
    """The legal entities that you trade for, with their clearing accounts and credit."""

    serializer_class = outputs.VenueParticipant

    @extend_schema(responses=serializer_class(many=True))
    def get(self, request: Request) -> Response:
        return self.answer(directory.profiles(self.codes))


class Instruments(WholeList):
    """All that has an order book, with the dates on which it trades today."""

    serializer_class = outputs.VenueInstrument

    @extend_schema(responses=serializer_class(many=True))
    def get(self, request: Request) -> Response:
        return self.answer(directory.open_instruments(sequencer.clock()))


class Books(WholeList):
    """The ten best prices on each side of each book, in US dollars and without names."""

    serializer_class = outputs.BookDepth

    @extend_schema(parameters=[inputs.BookChoice], responses=serializer_class(many=True))
    def get(self, request: Request) -> Response:
        books = directory.open_books(sequencer.clock(), **self.query(inputs.BookChoice))
        return self.answer(depth.depths(books, self.codes))


class Ticker(VenueList):
    """Trades on the order books, newest first and without names."""

    serializer_class = outputs.Tick
    filterset_class = ByInstrument
    visible = staticmethod(visibility.ticker)


class Events(WholeList):
    """Server-sent events: ready, depth, ticker, instrument, order, rfq, quote, review, execution.

    The stream ends after `seconds`. Send Last-Event-ID to resume it with nothing missed.
    """

    @extend_schema(
        parameters=[inputs.StreamStart], responses={(200, "text/event-stream"): OpenApiTypes.STR}
    )
    def get(self, request: Request) -> StreamingHttpResponse:
        start = self.query(inputs.StreamStart)
        business_date.today()  # Once the stream has begun, it is too late to refuse.
        if seen := request.headers.get("Last-Event-ID"):
            start["after"] = inputs.Id().run_validation(seen)
        stream = events.stream(self.trader.pk, self.codes, start.get("after"), start["seconds"])
        headers = {"X-Accel-Buffering": "no"}
        return StreamingHttpResponse(stream, content_type="text/event-stream", headers=headers)
