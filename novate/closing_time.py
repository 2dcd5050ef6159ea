"""The time at which a business date is due to close."""

from datetime import date, datetime, time

from django.utils import timezone
from django_celery_beat.models import CrontabSchedule

CLOSING_TIME = time(22)


def closing_time(day: date) -> datetime:
    """Return when `day` is due to close: at the earliest time of day in the close's schedule."""
    crontab = CrontabSchedule.objects.filter(periodictask__args='["novate.end_of_day"]').first()
    if crontab is None:
        return timezone.make_aware(datetime.combine(day, CLOSING_TIME))
    times = crontab.schedule
    return datetime.combine(day, time(min(times.hour), min(times.minute)), crontab.timezone)
