"""How often a caller may ask, and how much it may send."""

from datetime import timedelta

from django.conf import settings
from django.utils import timezone
from rest_framework.exceptions import ParseError, Throttled
from rest_framework.request import Request

from backoffice.api.problems import LengthRequired, TooLarge
from backoffice.prepared import fetch_prepared
from backoffice.tables.limits import FILE_BYTES, MEBIBYTE

BODY_BYTES = MEBIBYTE
UPLOAD_BYTES = FILE_BYTES
WINDOW = timedelta(minutes=1)
COUNT = """
    INSERT INTO backoffice_requestcount AS seen (caller, rate, since, requests)
    VALUES (%(caller)s, %(rate)s, %(now)s, 1)
    ON CONFLICT (caller, rate) DO UPDATE SET
        requests = CASE WHEN seen.since > %(start)s THEN seen.requests + 1 ELSE 1 END,
        since = CASE WHEN seen.since > %(start)s THEN seen.since ELSE excluded.since END
    RETURNING requests, since
"""


def count_request(caller: str, rate: str) -> None:
    """Count a request, and refuse it if the caller is over its limit for the minute.

    `rate` is a key of `API_RATE_LIMITS`. The count is in the database, so the limit holds across
    all web servers.
    """
    now = timezone.now()
    [(requests, since)] = fetch_prepared(
        COUNT, {"caller": caller, "rate": rate, "now": now, "start": now - WINDOW}
    )
    if requests > (limit := settings.API_RATE_LIMITS[rate]):
        wait = (since + WINDOW - now).total_seconds()
        raise Throttled(wait, f"The limit is {limit:,} such requests a minute.")


def check_size(request: Request, most_bytes: int) -> None:
    """Refuse a body that is too large, judging by the headers so that it is never read."""
    length = request.META.get("CONTENT_LENGTH") or "0"
    if "HTTP_TRANSFER_ENCODING" in request.META:
        raise LengthRequired
    if not str(length).isdecimal():
        raise ParseError("Content-Length is not a number.")
    if int(length) > most_bytes:
        raise TooLarge(f"The body is larger than the limit of {most_bytes // MEBIBYTE} MiB.")
