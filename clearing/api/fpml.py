"""Trades as FpML, answered in FpML."""

from itertools import product
from typing import IO, Any

from django.db import transaction
from django.http import HttpResponse, HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import parsers
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api.dry_runs import DryRunQuery, undone_if
from backoffice.api.media import BYTES, XML
from backoffice.api.problems import MEDIA_TYPE, status_of
from backoffice.api.schema import ProblemSerializer
from backoffice.failures import refusals
from backoffice.tables import Source
from clearing import fpml
from clearing.api.trades import Sending, TradeStateSerializer, as_dry_run, state_of
from clearing.fpml.nodes import LARGEST_MESSAGE
from clearing.operations import submissions


class XmlParser(parsers.BaseParser):
    """Hands the bytes on: the FpML reader does the parsing, with no entities and no network."""

    media_type = XML

    def parse(self, stream: IO[Any], media_type: Any = None, parser_context: Any = None) -> Any:
        return stream.read()


class TextXmlParser(XmlParser):
    media_type = "text/xml"


class BytesParser(XmlParser):
    media_type = BYTES


class FpmlMessages(Sending):
    body_limit = LARGEST_MESSAGE
    parser_classes = [XmlParser, TextXmlParser, BytesParser]
    pagination_class = None

    @extend_schema(
        parameters=[DryRunQuery],
        request=dict.fromkeys((XML, BYTES), OpenApiTypes.BINARY),
        responses={
            **dict.fromkeys(product((200, 201, "4XX"), (BYTES, XML)), OpenApiTypes.BINARY),
            **dict.fromkeys(product((401, 403, 413, 429), [MEDIA_TYPE]), ProblemSerializer),
            202: TradeStateSerializer(many=True),
        },
    )
    def post(self, request: Request) -> HttpResponseBase:
        """Send an FpML 5 message. The answer is `clearingConfirmed` or `clearingRefused`.

        While a trade waits for its other side, the answer is 202 with each trade's state. So it
        is for a dry run that passes, which is never confirmed.
        """
        data: Any = request.data
        source = Source("message", data or b"")
        try:
            with transaction.atomic(), undone_if(self.is_dry_run):
                message = fpml.read_message(source)
                tickets = fpml.tickets_of(message)
                outcome = submissions.submit(tickets, self.member)
                states = [state_of(ticket.trade_id, self.member) for ticket in tickets]
        except refusals() as refusal:
            return HttpResponse(fpml.refused(source, refusal), XML, status_of(refusal))
        if self.is_dry_run:
            return Response(list(map(as_dry_run, states)), 202)
        if any(trade["state"] != "registered" for trade in states):
            return Response(states, 202)
        answer = fpml.confirmed(message, self.scope)
        return HttpResponse(answer, XML, 201 if outcome.registered else 200)
