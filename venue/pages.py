"""The trader's page, and the confirmations that it links to."""

from typing import cast

from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from backoffice.access.callers import Caller
from backoffice.access.portal import portal_page, render_page
from clearing.models import BusinessDay
from venue import visibility
from venue.api.base import NOT_A_TRADER, TRADERS
from venue.models import Participant
from venue.operations.entitlements import codes_of


@portal_page("read", TRADERS, menu=("NDF venue", "venue"))
def trading(request: HttpRequest, caller: Caller) -> HttpResponse:
    if not codes_of(cast(User, request.user)):
        return render_page(request, "venue/closed.html", {"reason": NOT_A_TRADER}, status=403)
    if not BusinessDay.objects.exists():
        return render_page(request, "venue/closed.html", {"reason": "No business date is open."})
    return render_page(request, "venue/trading.html")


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
