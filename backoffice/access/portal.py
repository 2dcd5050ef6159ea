"""Web pages outside the admin, for members' people: who may open them, and their menu."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from functools import wraps
from typing import Any, NamedTuple

from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from rest_framework.exceptions import Throttled

from backoffice import audit
from backoffice.access.callers import Caller, Callers, signed_in_caller
from backoffice.api.limits import count_request
from backoffice.errors import NotFound, NotSetUp
from backoffice.failures import refusals
from backoffice.models import AuditEntry

Page = Callable[..., HttpResponseBase]
READERS = Callers.MEMBERS | Callers.CLIENTS


class Group(StrEnum):
    """The parts of the menu, in order."""

    TOP = ""
    BOOK = "Book"
    MARGIN = "Margin"
    MONEY = "Money"
    MARKETS = "Markets"
    DATA = "Data"


class MenuEntry(NamedTuple):
    """A page's line in the menu. Within a group, a lower `place` comes first."""

    title: str
    url_name: str
    group: Group = Group.MARKETS
    place: int = 0

    @property
    def url(self) -> str:
        return reverse(self.url_name)


@dataclass(frozen=True)
class Entrance:
    """Who is let in: callers of these kinds who have the scope, if one is named."""

    scope: str | None
    open_to: Callers

    def admits(self, caller: Caller) -> bool:
        return caller.kind in self.open_to and (self.scope is None or self.scope in caller.scopes)


_MENU: dict[MenuEntry, Entrance] = {}


def portal_page(
    scope: str | None,
    open_to: Callers = Callers.MEMBERS,
    menu: tuple[Any, ...] | None = None,
    rate: str = "standard",
) -> Callable[[Page], Page]:
    """Admit signed-in people who have the scope, and call `view(request, caller, ...)`.

    `menu` holds the fields of the page's `MenuEntry`, and `rate` is a key of `API_RATE_LIMITS`.
    A refusal that the view does not catch becomes a page that gives the reason.
    """
    entrance = Entrance(scope, open_to)

    def decorate(view: Page) -> Page:
        @never_cache
        @login_required
        @wraps(view)
        def page(request: HttpRequest, **arguments: Any) -> Any:
            caller = signed_in_caller(request.user)
            if not entrance.admits(caller):
                needed = {"needed": scope if caller.kind in open_to else None}
                return render_page(request, "backoffice/portal/forbidden.html", needed, 403)
            refused: tuple[type[Exception], ...] = (Http404, Throttled, *refusals())
            try:
                if "%00" in request.get_full_path():
                    raise Http404
                count_request(caller.id, rate)
                with audit.acting_as(caller.name, AuditEntry.Channel.PORTAL):
                    return view(request, caller, **arguments)
            except refused as error:
                return _refused(request, error)

        page.entrance = entrance  # type: ignore[attr-defined]
        return page

    if menu:
        _MENU[MenuEntry(*menu)] = entrance
    return decorate


def render_page(
    request: HttpRequest, template: str, context: dict[str, Any] | None = None, status: int = 200
) -> HttpResponse:
    """Render a template that extends backoffice/portal/base.html."""
    caller = signed_in_caller(request.user)
    menu = menu_of(caller)
    above = [entry for entry in menu if request.path.startswith(entry.url)]
    section = max(above, key=lambda entry: len(entry.url), default=None)
    shared = {"caller": caller, "menu": menu, "section": section}
    return render(request, template, shared | (context or {}), status=status)


def menu_of(caller: Caller) -> list[MenuEntry]:
    """Return the entries of the portal's menu whose pages the caller may open, in order."""
    entries = [entry for entry, entrance in _MENU.items() if entrance.admits(caller)]
    return sorted(entries, key=lambda entry: (list(Group).index(entry.group), entry.place))


def _refused(request: HttpRequest, error: Exception) -> HttpResponse:
    if isinstance(error, Http404):
        title, reason, status = "There is no such page", "", 404
    elif isinstance(error, NotFound):
        title, reason, status = "There is no such page", str(error), 404
    elif isinstance(error, Throttled):
        title, reason, status = "Too many requests", "Wait a minute, and try again.", 429
    elif isinstance(error, NotSetUp):
        title, reason, status = "Not open yet", "The house has not opened its first day.", 409
    else:
        title, reason, status = "This cannot be shown now", str(error), 409
    context = {"title": title, "reason": reason}
    return render_page(request, "backoffice/portal/refused.html", context, status)
