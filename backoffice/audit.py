"""Who is acting, and the record of what they did."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest, HttpResponse

from backoffice.logs import View
from backoffice.models import AuditEntry


@dataclass(frozen=True)
class Actor:
    name: str
    channel: str


_NOBODY = Actor("system", AuditEntry.Channel.PROGRAM)
_actor: ContextVar[Actor] = ContextVar("actor", default=_NOBODY)


def actor() -> Actor:
    return _actor.get()


def actor_name() -> str:
    return actor().name


@contextmanager
def acting_as(name: str, channel: str) -> Iterator[None]:
    token = _actor.set(Actor(name, channel))
    try:
        yield
    finally:
        _actor.reset(token)


def record(action: str, subject: object = "", **detail: Any) -> None:
    """Call inside the operation's transaction, so that the entry stands or falls with it."""
    AuditEntry.objects.create(
        actor=actor().name,
        channel=actor().channel,
        action=action,
        subject=str(subject),
        detail=detail,
    )


def actor_middleware(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        with acting_as(request.user.get_username() or "anonymous", AuditEntry.Channel.ADMIN):
            return get_response(request)

    return middleware
