"""Errors as RFC 9457 problem details."""

import logging
from collections.abc import Iterator, Mapping
from http import HTTPStatus
from typing import Any

from django.core import exceptions as django_errors
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.views import defaults
from rest_framework import exceptions

from backoffice.errors import Conflict, NotFound
from backoffice.failures import is_outage, refusals
from backoffice.tables import Problems

MEDIA_TYPE = "application/problem+json"
MOST_ERRORS = 20

logger = logging.getLogger("novate.api")


class TooLarge(exceptions.APIException):
    status_code = HTTPStatus.REQUEST_ENTITY_TOO_LARGE


class LengthRequired(exceptions.APIException):
    status_code = HTTPStatus.LENGTH_REQUIRED
    default_detail = "Send a Content-Length, not a chunked body."


def problem(
    status: int, detail: str, headers: Mapping[str, str] | None = None, **more: Any
) -> JsonResponse:
    """Return an error response. Further keywords become members of its body."""
    title = HTTPStatus(status).phrase
    body = {"type": "about:blank", "title": title, "status": int(status), "detail": detail, **more}
    return JsonResponse(body, status=status, content_type=MEDIA_TYPE, headers=headers)


def status_of(refusal: Exception) -> int:
    """Return the HTTP status that stands for a refusal."""
    if isinstance(refusal, NotFound):
        return 404
    return 409 if isinstance(refusal, Conflict) else 422


def answer_exception(error: Exception, context: Any) -> HttpResponse | None:
    """Return the response for an error, or None for the server's own fault, which Django logs."""
    if isinstance(error, exceptions.ValidationError):
        errors = list(_flatten(error.detail))[:MOST_ERRORS]
        lines = (f"{e['field']}: {e['detail']}" if e["field"] else e["detail"] for e in errors)
        return problem(400, "\n".join(lines), errors=errors)
    if isinstance(error, exceptions.APIException):
        return problem(error.status_code, str(error.detail), _headers(error))
    if isinstance(error, Problems):
        return problem(422, str(error), errors=error.details)
    if isinstance(error, refusals()):
        return problem(status_of(error), str(error))
    if isinstance(error, Http404):
        return problem(404, "There is nothing here that this caller may see.")
    if isinstance(error, django_errors.PermissionDenied):
        return problem(403, str(error) or "This caller may not do that.")
    if isinstance(error, django_errors.SuspiciousOperation):
        return problem(400, "The request is malformed, or has too many parts.")
    if is_outage(error):
        logger.error("The database did not answer", exc_info=error)
        return problem(503, "The service is briefly unavailable. Retry.", {"Retry-After": "1"})
    return None


def server_error(request: HttpRequest) -> HttpResponse:
    """Answer an internal error: with problem details under /api/, and elsewhere with a page."""
    if request.path.startswith("/api/"):
        return problem(500, "An internal error. Quote the X-Request-ID header to the house.")
    return defaults.server_error(request)


def _headers(error: exceptions.APIException) -> dict[str, str]:
    if error.status_code == HTTPStatus.UNAUTHORIZED:
        return {"WWW-Authenticate": "Bearer"}
    wait = getattr(error, "wait", None)
    return {"Retry-After": str(wait)} if wait else {}


def _flatten(detail: Any, field: str | None = None) -> Iterator[dict[str, Any]]:
    """Nested fields are named by a dotted path, such as `trades.0.notional`."""
    if isinstance(detail, str):
        yield {"field": field, "detail": str(detail)}
        return
    for name, part in detail.items() if isinstance(detail, dict) else enumerate(detail):
        if name == "non_field_errors" or (isinstance(detail, list) and isinstance(part, str)):
            yield from _flatten(part, field)
        else:
            yield from _flatten(part, f"{field}.{name}" if field else str(name))
