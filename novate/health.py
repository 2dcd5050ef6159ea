"""Probes for a load balancer. They need no key and tell nothing about the book."""

from django.conf import settings
from django.db import Error, connection
from django.http import HttpRequest, JsonResponse
from kombu.exceptions import OperationalError

from novate.celery import app


def alive(request: HttpRequest) -> JsonResponse:
    """Answer 200, to show that the web server is running."""
    return JsonResponse({"status": "ok"})


def ready(request: HttpRequest) -> JsonResponse:
    """Answer 200 if the database answers, and the broker where there are workers; or else 503."""
    checks = {"database": _database_answers()}
    if settings.JOBS_USE_WORKERS:
        checks["broker"] = _broker_answers()
    if all(checks.values()):
        return JsonResponse({"status": "ok", **checks})
    return JsonResponse({"status": "unavailable", **checks}, status=503)


def _database_answers() -> bool:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except Error:
        return False
    return True


def _broker_answers() -> bool:
    try:
        with app.connection_for_write(connect_timeout=2) as broker:
            broker.ensure_connection(max_retries=0)
    except OperationalError:
        return False
    return True
