"""Takes the week twice: calmly in this process, then on a cluster whose processes are killed."""

import random
import time
from contextlib import suppress

import requests
from django.conf import settings
from django.db import connection
from django_celery_beat.models import IntervalSchedule, PeriodicTask

from backoffice.access.keys import issue_key
from backoffice.bulk import fetch
from backoffice.jobs import runner
from backoffice.models import Job
from backoffice.tables import Source
from backoffice.verification import breaches
from clearing.operations import trade_files, trade_sources
from novate.schema import ensure_schema
from tests.faults import week
from tests.support.processes import wait_until

VICTIMS = ("workers", "postgres", "redis", "web")


def weather(cluster, seed, trades, plan):
    """`plan` names the victims of some steps. If it is empty, every step has a random one."""
    ensure_schema()
    week.prepare()
    upload = week.trades_file(trades)
    fetch("CREATE DATABASE calm TEMPLATE novate")
    seconds, calm = _calm_week(upload)

    storm = Storm(cluster, random.Random(seed), seconds, plan)
    storm.load(upload)
    for name, kind, arguments in week.steps():
        storm.see_through(name, kind.submit(**arguments).pk)
    wait_until(lambda: not Job.objects.filter(finished_at=None).exists())
    return {
        "calm": calm,
        "stormy": week.state(),
        "breaches": breaches(),
        "faults": storm.faults,
        "shards": Job.objects.exclude(parent=None).count(),
    }


def _calm_week(upload):
    _use("calm", workers=False)
    jobs = {
        "load": trade_files.submit_file.run([Source("trades.csv", upload)], member=None, options={})
    }
    for name, kind, arguments in week.steps():
        jobs[name] = kind.run(**arguments)
    state = week.state()
    settings.OUTBOX.rename(settings.OUTBOX.with_name("calm-outbox"))
    _use("novate", workers=True)
    return {name: (j.finished_at - j.started_at).total_seconds() for name, j in jobs.items()}, state


def _use(database, workers):
    connection.close()
    connection.settings_dict["NAME"] = database
    settings.JOBS_USE_WORKERS = workers


class Storm:
    def __init__(self, cluster, draw, seconds, plan):
        self.cluster, self.draw, self.seconds, self.plan = cluster, draw, seconds, plan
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
                time.sleep(self.draw.uniform(0, self.seconds[step]))
            for name in ("worker-1", "worker-2") if victim == "workers" else (victim,):
                self.cluster.kill(name)
            connection.close()
            self.cluster.supervise()
            self.faults.append(
                {"step": step, "victim": victim, "unfinished": not job.get().is_finished}
            )
        self._wait(lambda: job.get().is_finished)
        assert job.get().state == "succeeded", f"{step}: {job.get().error}"

    def _wait(self, condition):
        wait_until(lambda: self.cluster.supervise() or condition(), seconds=180)
