"""Routes for requests, quotes and last looks."""

from django_filters import CharFilter, NumberFilter
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from venue.api import inputs, outputs
from venue.api.base import READ_AND_TRADE, ByStatus, VenueDetail, VenueList, VenueView
from venue.operations import quotes, rfqs
from venue.readers import visibility


class QuoteFilter(ByStatus):
    rfq = NumberFilter("rfq_id", min_value=0, max_value=inputs.LARGEST_ID, decimal_places=0)


class ReviewFilter(ByStatus):
    instrument = CharFilter("quote__symbol")


class Rfqs(VenueList):
    """The requests that you made or were sent, newest first."""

    scopes = READ_AND_TRADE
    serializer_class = outputs.VenueRfq
    filterset_class = ByStatus
    visible = staticmethod(visibility.rfqs)

    @extend_schema(request=inputs.NewVenueRfq, responses={201: serializer_class})
    def post(self, request: Request) -> Response:
        """Ask named dealers to quote."""
        new = rfqs.NewRfq(**self.body(inputs.NewVenueRfq))
        return self.answer(rfqs.request_quotes(self.trader, new), 201)


class OneRfq(VenueDetail):
    """One request for quote that you made or were sent."""

    scopes = {"GET": "read", "PATCH": "trade"}
    serializer_class = outputs.VenueRfq
    visible = staticmethod(visibility.rfqs)

    @extend_schema(request=inputs.RfqAmendment)
    def patch(self, request: Request, pk: int) -> Response:
        """Change the size, which ends the quotes given so far, or the allocations."""
        return self.answer(rfqs.amend_rfq(self.trader, pk, **self.body(inputs.RfqAmendment)))


class CancelRfq(VenueView):
    """Cancel a request for quote that you made."""

    serializer_class = outputs.VenueRfq

    @extend_schema(request=None)
    def post(self, request: Request, pk: int) -> Response:
        return self.answer(rfqs.cancel_rfq(self.trader, pk))


class AnswerRfq(VenueView):
    """As a dealer, give a bid, an offer or both. Each becomes a quote."""

    serializer_class = outputs.VenueQuote
    pagination_class = None

    @extend_schema(request=inputs.RfqAnswer, responses={201: serializer_class(many=True)})
    def post(self, request: Request, pk: int) -> Response:
        body = self.body(inputs.RfqAnswer)
        route = body.pop("clearing_firm", None), body.pop("account", None)
        return self.answer(quotes.answer_rfq(self.trader, pk, quotes.Prices(**body), *route), 201)


class AcceptQuote(VenueView):
    """Accept a quote. Its dealer has eight seconds to confirm."""

    serializer_class = outputs.LastLook

    @extend_schema(request=inputs.QuoteAcceptance, responses={201: serializer_class})
    def post(self, request: Request, pk: int) -> Response:
        quote = self.body(inputs.QuoteAcceptance)["quote"]
        return self.answer(rfqs.accept_quote(self.trader, pk, quote), 201)


class Quotes(VenueList):
    """The quotes that you gave or were shown, newest first."""

    serializer_class = outputs.VenueQuote
    filterset_class = QuoteFilter
    visible = staticmethod(visibility.quotes)


class Streams(VenueView):
    """Stream a bid, an offer or both. Each replaces your last to the same recipients."""

    serializer_class = outputs.VenueQuote
    pagination_class = None

    @extend_schema(request=inputs.NewStream, responses={201: serializer_class(many=True)})
    def post(self, request: Request) -> Response:
        body = self.body(inputs.NewStream)
        symbol, quantity, to = map(body.pop, ("instrument", "quantity", "recipients"))
        shown = quotes.stream_quotes(self.trader, symbol, quotes.Prices(**body), quantity, to)
        return self.answer(shown, 201)


class WithdrawQuote(VenueView):
    """Withdraw a quote that you gave."""

    serializer_class = outputs.VenueQuote

    @extend_schema(request=None)
    def post(self, request: Request, pk: int) -> Response:
        return self.answer(quotes.withdraw_quote(self.trader, pk))


class Reviews(VenueList):
    """Last looks in which you are the maker or the taker, newest first."""

    serializer_class = outputs.LastLook
    filterset_class = ReviewFilter
    visible = staticmethod(visibility.reviews)


class ConfirmReview(VenueView):
    """As the maker, confirm before `ends_at`. It is a deal only if `status` is `confirmed`."""

    serializer_class = outputs.LastLook
    confirmed = True

    @extend_schema(request=None)
    def post(self, request: Request, pk: int) -> Response:
        return self.answer(quotes.answer_review(self.trader, pk, self.confirmed))


class RejectReview(ConfirmReview):
    """As the maker, turn down a quote's acceptance before `ends_at`."""

    confirmed = False
