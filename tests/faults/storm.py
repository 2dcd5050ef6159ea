"""Takes the work twice: calmly in this process, then on a cluster whose processes are killed."""

import random
import time
from contextlib import suppress

import requests
from django.conf import settings
from django.db import connection
from django_celery_beat.models import IntervalSchedule, PeriodicTask

from backoffice.access.keys import issue_key
from backoffice.bulk import fetch
from backoffice.errors import Conflict
from backoffice.jobs import runner
from backoffice.models import Job
from backoffice.tables import Source
from backoffice.verification import breaches
from clearing.operations import trade_files, trade_sources
from novate.schema import ensure_schema
from tests.faults import week
from tests.faults.steps import Command, Queued
from tests.support.processes import wait_until

VICTIMS = ("workers", "postgres", "redis", "web")


def weather(cluster, seed, trades, plan):
    """`plan` names the victims of some steps of the first week.

    If it is empty, the second week is taken too, and every step has a random victim.
    """
    ensure_schema()
    week.prepare()
    upload = week.trades_file(trades)
    fetch("CREATE DATABASE calm TEMPLATE novate")
    lengths, calm = _calm_weeks(upload, with_second_week=not plan)

    storm = Storm(cluster, random.Random(seed), lengths, plan)
    storm.load(upload)
    for name, step in week.steps(with_second_week=not plan):
        if isinstance(step, Command):
            storm.interrupt(name, step)
        else:
            storm.see_through(name, step.submit())
    wait_until(lambda: not Job.objects.filter(finished_at=None).exists())
    return {
        "calm": calm,
        "stormy": week.state(with_second_week=not plan),
        "breaches": breaches(),
        "faults": storm.faults,
        "shards": Job.objects.exclude(parent=None).count(),
    }


def _calm_weeks(upload, with_second_week):
    _use("calm", workers=False)
    files = [Source("trades.csv", upload)]
    load = Queued(trade_files.submit_file, files=files, member=None, options={})
    lengths = {"load": load.measure()}
    lengths |= {name: step.measure() for name, step in week.steps(with_second_week)}
    state = week.state(with_second_week)
    settings.OUTBOX.rename(settings.OUTBOX.with_name("calm-outbox"))
    _use("novate", workers=True)
    return lengths, state


def _use(database, workers):
    connection.close()
    connection.settings_dict["NAME"] = database
    settings.JOBS_USE_WORKERS = workers


class Storm:
    def __init__(self, cluster, draw, lengths, plan):
        self.cluster, self.draw, self.lengths, self.plan = cluster, draw, lengths, plan
        self.faults = []
        # Nothing else may run by the clock, and recovery is looked for every second.
        PeriodicTask.objects.exclude(args__contains="backoffice.recover").update(enabled=False)
        IntervalSchedule.objects.update(every=1)
        cluster.supervise()

    def load(self, upload):
        """Through the API, as a trade source that retries until it has an answer."""
        key = issue_key(user=trade_sources.approve("platform").user, scopes=["trade"]).secret
        headers = {"Authorization": f"Bearer {key}", "Idempotency-Key": "the-one-file"}
        url = f"http://127.0.0.1:{self.cluster.port}"

        def send(timeout=60):
            self.cluster.supervise()
            with suppress(requests.RequestException):
                files = {"file": ("trades.csv", upload)}
                answer = requests.post(
                    f"{url}/api/v1/trade-files/", files=files, headers=headers, timeout=timeout
                )
                assert answer.status_code in {202, 409}, answer.text
                return answer.json().get("id")

        def is_ready():
            with suppress(requests.RequestException):
                return requests.get(f"{url}/readyz", timeout=60).ok

        wait_until(is_ready)
        send(timeout=self.draw.uniform(0.005, 0.15))
        self.cluster.kill("web")
        self.see_through("load", wait_until(send))
        assert Job.objects.filter(kind=trade_files.submit_file.name).count() == 1

    def see_through(self, step, job_id):
        job = Job.objects.filter(pk=job_id)
        runner.dispatch(job.get())  # Every job is delivered twice.
        if victim := self.plan.get(step) if self.plan else self.draw.choice(VICTIMS):
            # Killed at once, Redis loses the job's message; later, those of its shards.
            if victim != "redis" or self.draw.random() < 0.5:
                self._wait(lambda: job.get().started_at)
                time.sleep(self.draw.uniform(0, self.lengths[step]))
            for name in ("worker-1", "worker-2") if victim == "workers" else (victim,):
                self.cluster.kill(name)
            connection.close()
            self.cluster.supervise()
            self.faults.append(
                {"step": step, "victim": victim, "unfinished": not job.get().is_finished}
            )
        self._wait(lambda: job.get().is_finished)
        assert job.get().state == "succeeded", f"{step}: {job.get().error}"

    def interrupt(self, step, command):
        """Kill a command, or the database under it, after one of its writes. Then run it again."""
        victim = self.draw.choice(("command", "postgres"))
        write = self.draw.randint(1, self.lengths[step])
        with command.stopped_after(write) as process:
            if victim == "command":
                process.kill()
            else:
                self.cluster.kill(victim)
        self.cluster.supervise()
        self.faults.append({"step": step, "victim": victim, "unfinished": process.exitcode != 0})
        for _ in range(2):  # An operator who is in doubt runs it once more.
            with suppress(Conflict):  # A cancellation says that it was already made.
                command.run()

    def _wait(self, condition):
        wait_until(lambda: self.cluster.supervise() or condition(), seconds=180)
