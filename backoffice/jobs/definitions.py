"""Declares kinds of job, and starts them."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import connection, transaction

from backoffice import audit, progress
from backoffice.errors import Refusal
from backoffice.jobs import pieces, runner
from backoffice.models import Job, JobFile
from backoffice.tables import Source


@dataclass(frozen=True)
class JobKind:
    """A function that is safe to run twice. Its arguments and its result pass through JSON."""

    name: str
    title: str
    function: Callable[..., Any]

    def run(self, files: Sequence[Source] = (), **arguments: Any) -> Job:
        """Run here and now. A failure is recorded on the job, then raised."""
        return runner.run_here(self._new(arguments), files)

    def submit(self, files: Sequence[Source] = (), owner: str = "", **arguments: Any) -> Job:
        """Queue for a worker; with no workers, run now. `owner` is the member who may watch."""
        with transaction.atomic():
            job = self._new(arguments, member=owner, background=True)
            job.save(force_insert=True)
            JobFile.objects.bulk_create(JobFile(job=job, name=f.name, data=f.data) for f in files)
        if settings.JOBS_USE_WORKERS:
            transaction.on_commit(partial(runner.dispatch, job))
        else:
            runner.run_stored(job.pk)
            job.refresh_from_db()
        return job

    def fan_out(self, shards: Sequence[Mapping[str, Any]]) -> list[Any]:
        """Run once for each set of arguments, and return the results in order.

        Idle workers take shards while this process works through the rest, so it finishes with
        any number of workers, or none. Inside a transaction, all shards run here.
        """
        if _must_run_here(shards):
            return list(map(_through_json, self._run_in_turn(shards)))
        return [shard.result for shard in self._share_out(shards)]

    def gather(self, shards: Sequence[Mapping[str, Any]]) -> Iterator[pieces.Piece]:
        """Run a function that yields pieces as `fan_out` would, and yield them all in order."""
        if _must_run_here(shards):
            for label, data in chain.from_iterable(self._run_in_turn(shards)):
                yield pieces.Piece(_through_json(label), data)
            return
        finished = self._share_out(shards)
        for shard in finished:
            yield from pieces.kept_by(shard)
        pieces.discard(finished)

    def _run_in_turn(self, shards: Sequence[Mapping[str, Any]]) -> Iterator[Any]:
        for done, arguments in enumerate(shards):
            progress.step(self.title.format_map(arguments), done, len(shards))
            yield self.function(**_through_json(arguments))

    def _share_out(self, shards: Sequence[Mapping[str, Any]]) -> list[Job]:
        if parent := progress.current_job():
            runner.retire_shards(parent)
        jobs = Job.objects.bulk_create(self._new(shard, parent=parent) for shard in shards)
        for shard in reversed(jobs):
            runner.dispatch(shard)
        for wait in (False, True):
            for done, shard in enumerate(jobs):
                progress.step(shard.title, done, len(jobs))
                runner.run_stored(shard.pk, wait=wait)
        finished = Job.objects.in_bulk([shard.pk for shard in jobs])
        if errors := [shard.error for shard in finished.values() if shard.error]:
            raise Refusal(errors[0])
        return [finished[shard.pk] for shard in jobs]

    def _new(self, arguments: Mapping[str, Any], **fields: Any) -> Job:
        return Job(
            kind=self.name,
            title=self.title.format_map(arguments),
            arguments=_through_json(arguments),
            requested_by=audit.actor_name(),
            **fields,
        )


def job(name: str, title: str) -> Callable[[Callable[..., Any]], JobKind]:
    """Declare a job in an app's `jobs` module. The title may name arguments in braces."""

    def declare(function: Callable[..., Any]) -> JobKind:
        runner.FUNCTIONS.add(name, function)
        return JobKind(name, title, function)

    return declare


def shard_count() -> int:
    """Return how many shards to cut whole-book work into: one, unless workers can help."""
    return settings.SHARDS if _has_workers() else 1


def _has_workers() -> bool:
    """Workers are no help inside a transaction, because they cannot see what it has written."""
    return settings.JOBS_USE_WORKERS and not connection.in_atomic_block


def _must_run_here(shards: Sized) -> bool:
    return len(shards) < 2 or not _has_workers()


def _through_json(value: Any) -> Any:
    """Dates and decimals become text, so a job sees the same values wherever it runs."""
    return json.loads(json.dumps(value, cls=DjangoJSONEncoder))
