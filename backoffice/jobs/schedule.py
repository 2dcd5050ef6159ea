"""What Celery beat runs. Code gives the first schedule; after that it is staff's to edit."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.db import connection
from django_celery_beat.models import CrontabSchedule, IntervalSchedule, PeriodicTask

from backoffice.discovery import Registry
from backoffice.jobs.runner import recover

Function = Callable[[], object]
CRON_FIELDS = ("minute", "hour", "day_of_month", "month_of_year", "day_of_week")


@dataclass(frozen=True)
class Scheduled:
    title: str
    function: Function
    cron: str
    seconds: int
    enabled: bool


SCHEDULED: Registry[Scheduled] = Registry("jobs")


def scheduled(
    name: str, title: str, cron: str = "", seconds: int = 0, enabled: bool = True
) -> Callable[[Function], Function]:
    """Have a worker call a function of an app's `jobs` module, by crontab or every few seconds."""

    def declare(function: Function) -> Function:
        SCHEDULED.add(name, Scheduled(title, function, cron, seconds, enabled))
        return function

    return declare


def install_schedule(**_: Any) -> None:
    """Add each scheduled function that the scheduler lacks. It runs after every migration."""
    if PeriodicTask._meta.db_table not in connection.introspection.table_names():
        return
    installed = set(PeriodicTask.objects.values_list("args", flat=True))
    for name, entry in SCHEDULED.items():
        if (arguments := json.dumps([name])) not in installed:
            PeriodicTask.objects.create(
                name=entry.title,
                task="backoffice.run_scheduled",
                args=arguments,
                enabled=entry.enabled,
                # Frequent ticks that waited behind a long job are not worth catching up on.
                expire_seconds=entry.seconds * 3 or None,
                **_timing(entry),
            )


def _timing(entry: Scheduled) -> dict[str, Any]:
    if entry.cron:
        fields = dict(zip(CRON_FIELDS, entry.cron.split(), strict=True))
        return {"crontab": CrontabSchedule.objects.create(timezone=settings.TIME_ZONE, **fields)}
    return {"interval": IntervalSchedule.objects.create(every=entry.seconds, period="seconds")}


scheduled("backoffice.recover", "Recover interrupted jobs", seconds=10)(recover)
