"""Answers a repeated write as it was first answered, without doing it again."""

import hashlib
import json
import re
from collections.abc import Callable
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.http import HttpResponse, QueryDict
from django.utils import timezone
from rest_framework.exceptions import ParseError
from rest_framework.request import Request
from rest_framework.response import Response

from backoffice.api.media import JsonRenderer
from backoffice.errors import Conflict
from backoffice.prepared import fetch_prepared

HEADER = "Idempotency-Key"
PATTERN = r"^[!-~]{1,255}$"
REPLAYED_HEADERS = ("Content-Type", "Location")

TRY_LOCK = "SELECT pg_try_advisory_xact_lock(hashtextextended(%s, 0))"
FIND = """SELECT request_digest, status, headers::text, body FROM backoffice_storedanswer
    WHERE caller = %s AND key = %s"""
STORE = """INSERT INTO backoffice_storedanswer
    (caller, key, request_digest, status, headers, body, stored_at)
    VALUES (%s, %s, %s, %s, %s, %s, %s)"""


class ShownOnce(Response):
    """An answer whose `secret` is never stored, so that a replay has null in its place."""


def answer_once(request: Request, caller: str, write: Callable[[], HttpResponse]) -> HttpResponse:
    """Call `write`, or repeat its answer if the caller has sent this Idempotency-Key before.

    A key that is in flight, or was used for another request, is refused. Call this inside the
    write's transaction, so that the answer is kept if and only if the write commits.
    """
    key = request.META.get("HTTP_IDEMPOTENCY_KEY")
    if key is None:
        return write()
    if not re.fullmatch(PATTERN, key):
        raise ParseError(f"{HEADER} must be 1 to 255 visible ASCII characters.")
    digest = _digest(request)
    [(is_alone,)] = fetch_prepared(TRY_LOCK, [f"{caller} {key}"])
    for first_digest, status, headers, body in fetch_prepared(FIND, [caller, key]):
        if first_digest != digest:
            raise Conflict(f"This {HEADER} was used for another request.")
        replayed = json.loads(headers) | {"Idempotent-Replayed": "true"}
        return HttpResponse(body, status=status, headers=replayed)
    if not is_alone:
        raise Conflict(f"A request with this {HEADER} is still in flight. Retry it soon.")
    answer = write()
    if answer.status_code < 400:
        headers = json.dumps({name: answer[name] for name in REPLAYED_HEADERS if name in answer})
        stored = [digest, answer.status_code, headers, _kept(answer), timezone.now()]
        fetch_prepared(STORE, [caller, key, *stored])
    return answer


def _kept(answer: HttpResponse) -> bytes:
    if isinstance(answer, ShownOnce):
        return JsonRenderer().render({**answer.data, "secret": None})
    return answer.content


def _digest(request: Request) -> str:
    """Hash what the body says, since a retry may order its fields or files differently."""
    body = dict(request.data.lists()) if isinstance(request.data, QueryDict) else request.data
    said = [request.method, request.get_full_path(), body]
    return hashlib.sha256(json.dumps(said, sort_keys=True, default=_as_text).encode()).hexdigest()


def _as_text(value: Any) -> str:
    if not isinstance(value, UploadedFile):
        return str(value)
    digest = hashlib.sha256()
    for chunk in value.chunks():
        digest.update(chunk)
    value.seek(0)
    return digest.hexdigest()
