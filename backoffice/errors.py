"""Errors that a user can act on. They are shown as one message, never as a traceback."""

from django.conf import settings
from django.db import InterfaceError, OperationalError
from django.utils.module_loading import import_string

INTERNAL_ERROR = "An internal error stopped it. See the server's log."


class Refusal(Exception):
    """The request breaks a rule. The message names the cause, and nothing has changed."""


class Conflict(Refusal):
    """The request clashes with something already stored or under way."""


class NotFound(Refusal):
    """The request names something that does not exist, or that the caller may not see."""


def refusals() -> tuple[type[Exception], ...]:
    """`Refusal`, and the errors that mean the same in packages that cannot import it."""
    return (Refusal, *map(import_string, settings.OTHER_REFUSALS))


def is_outage(error: BaseException) -> bool:
    """The database was out of reach, so the same work may well succeed later."""
    return isinstance(error, OperationalError | InterfaceError)
