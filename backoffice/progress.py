"""What an operation tells its job. Outside a job, these calls do nothing."""

import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

import psycopg
from django.db import connection
from django.utils import timezone
from tqdm import tqdm

from backoffice.models import Job

SAVE_EVERY_SECONDS = 0.5

_reporter: ContextVar["Reporter | None"] = ContextVar("reporter", default=None)


def step(name: str, done: int = 0, total: int = 1) -> None:
    """Say which step is under way, and how far it has come."""
    if reporter := _reporter.get():
        reporter.step(name, min(100, 100 * done // max(total, 1)))


def log(message: str) -> None:
    """Add a line to the running job's log."""
    if reporter := _reporter.get():
        reporter.log(message)


def current_job() -> Job | None:
    """Return the job that this code is running in, or None outside any job."""
    return reporter.job if (reporter := _reporter.get()) else None


class Reporter:
    """Saves progress on a connection of its own, to be seen before the operation commits."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self._saved = time.monotonic()
        self._side: psycopg.Connection[Any] | None = None
        columns, lines = shutil.get_terminal_size()
        self._bar = tqdm(
            ncols=columns or 80,
            nrows=lines or 24,
            total=100,
            desc=job.title,
            bar_format="{desc} {bar:30} {percentage:3.0f}% {elapsed}",
            disable=job.background or job.parent_id is not None or not sys.stderr.isatty(),
            leave=False,
        )

    def step(self, name: str, percent: int) -> None:
        if name != self.job.step:
            self.log(name)
        elif percent == self.job.progress:
            return
        self.job.step, self.job.progress = name, percent
        self._bar.n = percent
        self._bar.set_description_str(name)
        self._save()

    def log(self, message: str) -> None:
        self.job.log += f"{timezone.localtime():%H:%M:%S} {message}\n"

    def close(self) -> None:
        self._bar.close()
        if self._side:
            self._side.close()

    def _save(self) -> None:
        if time.monotonic() - self._saved < SAVE_EVERY_SECONDS:
            return
        self._saved = time.monotonic()
        with suppress(psycopg.Error):  # Progress is a courtesy: the job does not fail for it.
            if self._side is None:
                self._side = psycopg.connect(**connection.get_connection_params(), autocommit=True)
            self._side.execute(
                "UPDATE backoffice_job SET step = %s, progress = %s, log = %s WHERE id = "
                "(SELECT id FROM backoffice_job WHERE id = %s FOR NO KEY UPDATE SKIP LOCKED)",
                [self.job.step, self.job.progress, self.job.log, self.job.pk],
            )


@contextmanager
def reporting_to(job: Job) -> Iterator[None]:
    """Send the progress and log lines of the work inside the block to this job."""
    reporter = Reporter(job)
    token = _reporter.set(reporter)
    try:
        yield
    finally:
        _reporter.reset(token)
        reporter.close()
