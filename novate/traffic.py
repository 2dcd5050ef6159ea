"""Counts and times web requests, across the server's processes."""

import time
from collections.abc import Callable, Iterable
from typing import Any

from prometheus_client import Histogram

Application = Callable[..., Iterable[bytes]]

REQUESTS = Histogram("novate_request_seconds", "Time until a response begins.", ["area", "status"])


def measured(application: Application) -> Application:
    """Wrap a WSGI application so that each of its requests is counted and timed."""

    def measuring(environ: dict[str, Any], start_response: Callable[..., Any]) -> Iterable[bytes]:
        started = time.perf_counter()
        area = environ.get("PATH_INFO", "").lstrip("/").partition("/")[0]

        def start(status: str, *arguments: Any) -> Any:
            labels = (area if area in {"admin", "api"} else "other", status[:3])
            REQUESTS.labels(*labels).observe(time.perf_counter() - started)
            return start_response(status, *arguments)

        return application(environ, start)

    return measuring
