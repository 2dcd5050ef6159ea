"""The trader's page, its indications of interest, and the confirmations that it links to."""

from typing import cast

from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_POST
from rest_framework.exceptions import ValidationError

from backoffice.access.callers import Caller
from backoffice.access.portal import portal_page, render_page
from backoffice.api.problems import answer_exception
from backoffice.failures import refusals
from clearing.readers.business_date import latest_day
from venue.api.base import NOT_A_TRADER, TRADERS
from venue.api.inputs import NewIndication
from venue.api.outputs import VenueInstrument
from venue.models import Participant
from venue.operations.listings import indicate_interest
from venue.readers import visibility
from venue.readers.entitlements import codes_of


@portal_page("read", TRADERS, menu=("NDF venue", "venue"))
def trading(request: HttpRequest, caller: Caller) -> HttpResponse:
    if not codes_of(cast(User, request.user)):
        return render_page(request, "venue/closed.html", {"reason": NOT_A_TRADER}, status=403)
    if not latest_day():
        return render_page(request, "venue/closed.html", {"reason": "No business date is open."})
    return render_page(request, "venue/trading.html")


@portal_page("trade", TRADERS)
@require_POST
def indicate(request: HttpRequest, caller: Caller) -> HttpResponse:
    """Interest is indicated from the page alone, so this is not a route of the API."""
    dates = NewIndication(data=request.POST)
    refused: tuple[type[Exception], ...] = (ValidationError, *refusals())
    try:
        dates.is_valid(raise_exception=True)
        instrument = indicate_interest(cast(User, request.user), **dates.validated_data)
    except refused as error:
        return cast(HttpResponse, answer_exception(error, None))
    return JsonResponse(VenueInstrument(instrument).data, status=201)


@portal_page("read", TRADERS)
def confirmation(request: HttpRequest, caller: Caller, pk: int) -> HttpResponse:
    ticket = get_object_or_404(visibility.confirmations(codes_of(cast(User, request.user))), pk=pk)
    terms, deal = ticket.confirmation or {}, ticket.execution
    context = {
        "ticket": ticket,
        "deal": deal,
        "terms": terms,
        "rate": f"{deal.price.normalize():f}",
        "parties": [Participant(**terms[side]) for side in ("buyer", "seller")],
    }
    return render_page(request, "venue/confirmation.html", context)
