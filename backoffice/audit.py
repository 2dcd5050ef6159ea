"""Who is acting, and the record of what they did."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from backoffice.logs import View
from backoffice.models import AuditEntry
from backoffice.prepared import fetch_prepared

# In SQL, because every write through the API pays for it.
RECORD = """INSERT INTO backoffice_auditentry (at, actor, channel, action, subject, detail)
    VALUES (%s, %s, %s, %s, %s, %s)"""


@dataclass(frozen=True)
class Actor:
    name: str
    channel: str


_NOBODY = Actor("system", AuditEntry.Channel.PROGRAM)
_actor: ContextVar[Actor] = ContextVar("actor", default=_NOBODY)


def actor() -> Actor:
    """Return who is acting in this context, and through which channel."""
    return _actor.get()


def actor_name() -> str:
    """Return the name of whoever is acting, for a record's "by" column."""
    return actor().name


@contextmanager
def acting_as(name: str, channel: str) -> Iterator[None]:
    """Attribute what is done inside the block to this name and `AuditEntry.Channel`."""
    token = _actor.set(Actor(name, channel))
    try:
        yield
    finally:
        _actor.reset(token)


def record(action: str, subject: object = "", **detail: Any) -> None:
    """Add an entry to the audit trail, in the name of whoever is acting.

    Call it inside the operation's transaction, so that the entry stands or falls with it.
    """
    details = json.dumps(detail, cls=DjangoJSONEncoder)
    fetch_prepared(
        RECORD, [timezone.now(), actor().name, str(actor().channel), action, str(subject), details]
    )


def actor_middleware(get_response: View) -> View:
    """Attribute what a web request does to the user who is signed in."""

    def middleware(request: HttpRequest) -> HttpResponse:
        with acting_as(request.user.get_username() or "anonymous", AuditEntry.Channel.ADMIN):
            return get_response(request)

    return middleware
