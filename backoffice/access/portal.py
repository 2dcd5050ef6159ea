"""Web pages outside the admin, for members' people: who may open them, and their menu."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.views.decorators.cache import never_cache

from backoffice import audit
from backoffice.access.callers import Caller, Callers, signed_in_caller
from backoffice.models import AuditEntry

Page = Callable[..., HttpResponseBase]


@dataclass(frozen=True)
class MenuEntry:
    title: str
    url_name: str
    admits: Callable[[Caller], bool]


_MENU: list[MenuEntry] = []


def portal_page(
    scope: str | None, open_to: Callers = Callers.MEMBERS, menu: tuple[str, str] | None = None
) -> Callable[[Page], Page]:
    """Admit signed-in people who have the scope, and call `view(request, caller, ...)`.

    `menu` is the title and URL name of the page's entry in their menu.
    """

    def admits(caller: Caller) -> bool:
        return caller.kind in open_to and (scope is None or scope in caller.scopes)

    def decorate(view: Page) -> Page:
        @never_cache
        @login_required
        @wraps(view)
        def page(request: HttpRequest, **arguments: Any) -> Any:
            caller = signed_in_caller(request.user)
            if not admits(caller):
                return render_page(request, "backoffice/portal/forbidden.html", status=403)
            with audit.acting_as(caller.name, AuditEntry.Channel.PORTAL):
                return view(request, caller, **arguments)

        return page

    if menu:
        _MENU.append(MenuEntry(*menu, admits))
    return decorate


def render_page(
    request: HttpRequest, template: str, context: dict[str, Any] | None = None, status: int = 200
) -> HttpResponse:
    """Render a template that extends backoffice/portal/base.html."""
    caller = signed_in_caller(request.user)
    shared = {"caller": caller, "menu": menu_of(caller)}
    return render(request, template, shared | (context or {}), status=status)


def menu_of(caller: Caller) -> list[MenuEntry]:
    """Return the entries of the portal's menu whose pages the caller may open."""
    return [entry for entry in _MENU if entry.admits(caller)]
