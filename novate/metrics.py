"""Prometheus metrics. Those of jobs and the book come from PostgreSQL, so are always whole."""

import os
from collections.abc import Iterator
from datetime import UTC, datetime, time
from typing import Any

from django.conf import settings
from django.db.models import Count, F, Min
from django.http import HttpRequest, HttpResponse, HttpResponseNotFound
from django.utils import timezone
from django.utils.crypto import constant_time_compare

from backoffice.models import Job
from clearing.models import ValuationRun
from clearing.readers.business_date import latest_day


def scrape(request: HttpRequest) -> HttpResponse:
    """Answer with the metrics, or with 404 unless a metrics token is both set and given."""
    given = request.headers.get("Authorization", "")
    if not (
        settings.METRICS_TOKEN and constant_time_compare(given, f"Bearer {settings.METRICS_TOKEN}")
    ):
        return HttpResponseNotFound()
    # The library decides how processes share counters as it is imported, so that must be late.
    import prometheus_client
    from prometheus_client.multiprocess import MultiProcessCollector

    registry = prometheus_client.CollectorRegistry()
    registry.register(_Stored())
    if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
        MultiProcessCollector(registry)
    else:
        registry.register(prometheus_client.REGISTRY)
    return HttpResponse(
        prometheus_client.generate_latest(registry), prometheus_client.CONTENT_TYPE_LATEST
    )


class _Stored:
    def collect(self) -> Iterator[Any]:
        from prometheus_client.core import GaugeMetricFamily as Gauge

        jobs = Job.objects.filter(parent=None)
        counts = Gauge("novate_jobs", "Jobs by kind and state.", labels=["kind", "state"])
        for kind, state, count in jobs.values_list("kind", "state").annotate(Count("pk")):
            counts.add_metric([kind, state], count)
        yield counts

        took = Gauge("novate_last_job_seconds", "The length of the last success.", labels=["kind"])
        latest = (
            jobs.filter(state=Job.State.SUCCEEDED).order_by("kind", "-finished_at").distinct("kind")
        )
        for kind, length in latest.values_list("kind", F("finished_at") - F("started_at")):
            took.add_metric([kind], length.total_seconds())
        yield took

        oldest = jobs.filter(finished_at=None).aggregate(at=Min("requested_at"))["at"]
        waited = (timezone.now() - oldest).total_seconds() if oldest else 0
        yield Gauge("novate_oldest_unfinished_job_seconds", "Its age, or zero.", waited)

        if day := latest_day():
            midnight = datetime.combine(day.date, time(), UTC).timestamp()
            yield Gauge("novate_business_date_seconds", "Its midnight, in Unix time.", midnight)
        finished = ValuationRun.objects.filter(finished_at__isnull=False)
        if run := finished.order_by("date", "pk").last():
            yield Gauge("novate_contracts", "Contracts in the latest valuation.", run.contracts)
