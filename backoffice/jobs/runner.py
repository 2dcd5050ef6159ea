"""Runs a job at most once at a time, and recovers those whose process died.

A running job holds a database lock. The lock goes when its process does, which is how a dead job
is told from a slow one.
"""

import logging
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from datetime import timedelta
from typing import Any
from uuid import UUID

from celery import current_app
from django.conf import settings
from django.db import Error
from django.utils import timezone
from kombu.exceptions import KombuError

from backoffice import audit
from backoffice.discovery import Registry
from backoffice.failures import INTERNAL_ERROR, is_outage, refusals
from backoffice.jobs import pieces
from backoffice.locks import session_lock
from backoffice.logs import log_context
from backoffice.models import AuditEntry, Job
from backoffice.progress import reporting_to
from backoffice.tables import Problems, Source

MOST_ATTEMPTS = 5
REDISPATCH_AFTER = timedelta(seconds=3)
INTERRUPTED = "Interrupted before it finished. It is safe to start again."

FUNCTIONS: Registry[Callable[..., Any]] = Registry("jobs")
logger = logging.getLogger("novate.jobs")


def dispatch(job: Job) -> None:
    """Tell the workers of a stored job. If Redis is away, `recover` tells them later."""
    try:
        current_app.send_task("backoffice.run_job", [str(job.pk)], retry=False)
    except (KombuError, OSError) as error:
        logger.warning("Job %s stays queued: %s", job.pk, error)


def run_here(job: Job, files: Sequence[Source]) -> Job:
    """Run a new job in this process and return it. A failure is recorded, then raised."""
    with session_lock(f"job:{job.pk}"):
        _execute(job, files)
    return job


def run_stored(job_id: UUID | str, wait: bool = False) -> None:
    """Run the job unless it is finished or under way, so that a second delivery does nothing."""
    with session_lock(f"job:{job_id}", wait) as held:
        job = Job.objects.filter(pk=job_id, finished_at=None).first() if held else None
        if job is None:
            return
        if job.attempts >= MOST_ATTEMPTS:
            _finish(job, error=f"Its process died {job.attempts} times.")
            return
        files = [Source(file.name, bytes(file.data)) for file in job.files.order_by("pk")]
        try:
            with audit.acting_as(job.requested_by, AuditEntry.Channel.JOB):
                _execute(job, files)
        except refusals() as refusal:
            logger.info("Job %s was refused: %s", job.pk, refusal)
        except Exception:
            logger.exception("Job %s failed", job.pk)
            if not job.is_finished:
                raise


def retire_shards(parent: Job) -> None:
    """End the shards that an earlier attempt left, so that none runs beside its replacement."""
    left = parent.shards.filter(finished_at=None)
    for shard_id in left.values_list("pk", flat=True):
        with session_lock(f"job:{shard_id}"):  # Waits for one that is still running.
            if shard := left.filter(pk=shard_id).first():
                _finish(shard, error=INTERRUPTED)


def recover() -> None:
    """Queue again what a dead worker or a lost message left behind; fail what a command left."""
    overdue = Job.objects.filter(
        finished_at=None, requested_at__lt=timezone.now() - REDISPATCH_AFTER
    )
    for job_id in overdue.values_list("pk", flat=True):
        with session_lock(f"job:{job_id}", wait=False) as abandoned:
            job = overdue.filter(pk=job_id).first() if abandoned else None
            if job is None:
                continue
            if job.background:
                overdue.filter(pk=job_id).update(state=Job.State.QUEUED)
            elif job.parent is None or job.parent.is_finished:
                _finish(job, error=INTERRUPTED)
        if job.background and settings.JOBS_USE_WORKERS:
            dispatch(job)
    pieces.discard_unclaimed()


def _execute(job: Job, files: Sequence[Source]) -> None:
    job.state, job.started_at = Job.State.RUNNING, timezone.now()
    job.attempts += 1
    job.save()
    arguments = job.arguments | ({"files": files} if files else {})
    try:
        with log_context(job_id=str(job.pk)), reporting_to(job):
            logger.info("Started: %s", job.title)
            result = FUNCTIONS[job.kind](**arguments)
            job.result = pieces.keep(job, result) if isinstance(result, Generator) else result
    except refusals() as refusal:
        job.result = refusal.details if isinstance(refusal, Problems) else None
        _finish(job, error=str(refusal))
        raise
    except BaseException as error:
        if isinstance(error, Exception) and not is_outage(error):
            _finish(job, error=INTERNAL_ERROR)
        elif not job.background:  # A worker's job is left for `recover` to queue again.
            with suppress(Error):
                _finish(job, error=INTERRUPTED)
        raise
    _finish(job)


def _finish(job: Job, error: str = "") -> None:
    job.state = Job.State.FAILED if error else Job.State.SUCCEEDED
    job.error, job.finished_at = error, timezone.now()
    if not error:
        job.step, job.progress = "", 100
    job.save()
    job.files.all().delete()
    if job.parent_id is None:
        audit.record(f"job.{job.state}", job.title, job=job.pk, kind=job.kind)
