"""Tells a refusal, which the user can act on, from an outage and from an internal error."""

from django.conf import settings
from django.db import InterfaceError, OperationalError
from django.utils.module_loading import import_string

from backoffice.errors import Refusal

INTERNAL_ERROR = "An internal error stopped it. See the server's log."


def refusals() -> tuple[type[Exception], ...]:
    """Return the exception classes that mean a refusal, for an `except` clause.

    They are `Refusal`, and its equivalents in packages that cannot import it.
    """
    return (Refusal, *map(import_string, settings.OTHER_REFUSALS))


def is_outage(error: BaseException) -> bool:
    """Say whether the database was out of reach, so that the same work may succeed later."""
    return isinstance(error, OperationalError | InterfaceError)
