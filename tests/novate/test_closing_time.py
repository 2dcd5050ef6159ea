"""The scheduled close waits for the business date's own closing time."""

from datetime import datetime

import pytest
from django.utils import timezone
from django_celery_beat.models import CrontabSchedule

from backoffice.jobs.schedule import install_schedule
from novate import jobs
from tests.support.books import TODAY


@pytest.mark.parametrize(
    ("edit", "now", "starts"),
    [
        ({}, "2020-10-14T21:59Z", False),
        ({}, "2020-10-14T22:00Z", True),
        ({}, "2020-10-15T03:00Z", True),
        ({"hour": "17,19", "minute": "30"}, "2020-10-14T17:29Z", False),
        ({"hour": "17,19", "minute": "30"}, "2020-10-14T17:30Z", True),
        ({"timezone": "America/New_York"}, "2020-10-15T01:59Z", False),
        ({"timezone": "America/New_York"}, "2020-10-15T02:00Z", True),
    ],
)
def test_an_overdue_tick_does_not_close_a_day_early(house, monkeypatch, edit, now, starts):
    install_schedule()
    CrontabSchedule.objects.filter(periodictask__name="End of day").update(**edit)
    submitted = []
    monkeypatch.setattr(type(jobs.end_of_day), "submit", lambda _, day: submitted.append(day))
    monkeypatch.setattr(timezone, "now", lambda: datetime.fromisoformat(now))
    jobs.end_of_day_on_schedule()
    assert submitted == [TODAY] * starts
