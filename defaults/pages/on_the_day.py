"""Members' pages on a default: its notice, the clients that ask to port, and the lots."""

from collections.abc import Iterator

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from backoffice.access.callers import Caller
from backoffice.access.portal import Group, portal_page, render_page
from backoffice.failures import refusals
from backoffice.portal.overview import Task, on_overview
from clearing.readers import business_date
from defaults.models import Default, Port
from defaults.operations import porting
from defaults.readers.lots import lots_open_to, view_of
from defaults.readers.porting import client_view, ports_asked_of

MOST_CONTRACTS = 500


@portal_page("read", menu=("Defaults", "defaults", Group.MARGIN, 5))
def defaults_page(request: HttpRequest, caller: Caller) -> HttpResponse:
    asked = ports_asked_of(caller.member).order_by("-pk")
    context = {
        "defaults": Default.objects.select_related("member").order_by("-pk"),
        "ports": [(port, client_view(port, business_date.today())) for port in asked],
        "lots": lots_open_to(caller.member) if "bid" in caller.scopes else (),
    }
    return render_page(request, "defaults/defaults.html", context)


@require_POST
@portal_page("trade")
def answer_port(request: HttpRequest, caller: Caller, pk: int) -> HttpResponseBase:
    try:
        port = porting.answer(pk, caller.member, accepts="accept" in request.POST)
    except refusals() as refusal:
        messages.error(request, str(refusal))
    else:
        done = "has ported to you" if port.state == Port.State.PORTED else "is declined"
        messages.success(request, f"{port.name} {done}.")
    return redirect("defaults")


@portal_page("bid")
def lot_page(request: HttpRequest, caller: Caller, pk: int) -> HttpResponse:
    lot = get_object_or_404(lots_open_to(caller.member), pk=pk)
    view = view_of(lot, business_date.today())
    context = {"lot": lot, "view": view, "shown": view.contracts[:MOST_CONTRACTS]}
    return render_page(request, "defaults/lot.html", context)


@on_overview(5)
def ports_waiting(caller: Caller) -> Iterator[Task]:
    """Name each defaulter's client that waits for the member's answer."""
    for port in ports_asked_of(caller.member).filter(state=Port.State.ASKED):
        text = f"{port.name} asks to port to you, by the end of {port.default.porting_until}"
        yield Task(text, reverse("defaults"))
