"""Log lines as JSON, each naming the request or job that it belongs to."""

import json
import logging
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from types import MappingProxyType

from django.http import HttpRequest, HttpResponse

View = Callable[[HttpRequest], HttpResponse]

logger = logging.getLogger("novate.requests")
_context: ContextVar[Mapping[str, str]] = ContextVar("log_context", default=MappingProxyType({}))


@contextmanager
def log_context(**fields: str) -> Iterator[None]:
    """Add these fields to every line that is logged inside the block."""
    token = _context.set({**_context.get(), **fields})
    try:
        yield
    finally:
        _context.reset(token)


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": record.getMessage(),
            **_context.get(),
        }
        if request_id := getattr(getattr(record, "request", None), "request_id", None):
            line["request_id"] = request_id
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line)


def request_id_middleware(get_response: View) -> View:
    """Give each request an id, which goes in its log lines and its `X-Request-ID` header."""

    def middleware(request: HttpRequest) -> HttpResponse:
        request_id = vars(request)["request_id"] = uuid.uuid4().hex
        with log_context(request_id=request_id):
            response = get_response(request)
            logger.info("%s %s %s", request.method, request.path, response.status_code)
        response["X-Request-ID"] = request_id
        return response

    return middleware
