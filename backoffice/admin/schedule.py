"""The schedule, as staff edit it: when each thing runs, and whether it does."""

from typing import Any

from celery.schedules import ParseException, crontab
from django import forms
from django.apps import apps
from django.conf import settings
from django.contrib import admin
from django.http import HttpRequest
from django.utils.formats import localize
from django.utils.timezone import localtime
from django_celery_beat import admin as _registered_by_the_library  # noqa: F401
from django_celery_beat import models as beat

from backoffice.admin.base import BaseAdmin
from backoffice.admin.forms import text_field
from backoffice.jobs.schedule import CRON_FIELDS

apps.get_app_config("django_celery_beat").verbose_name = "Schedule"
admin.site.unregister(
    [
        beat.PeriodicTask,
        beat.CrontabSchedule,
        beat.IntervalSchedule,
        beat.SolarSchedule,
        beat.ClockedSchedule,
    ]
)


class ScheduleForm(forms.ModelForm):
    times = text_field(
        f"Minute, hour, day, month and weekday ({settings.TIME_ZONE}): 0 22 * * 1-5.",
        required=False,
    )

    class Meta:
        help_texts = {"enabled": ""}

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        if cron := self.instance.crontab:
            self.initial["times"] = " ".join(getattr(cron, name) for name in CRON_FIELDS)

    def clean_times(self) -> dict[str, str]:
        if not self.instance.crontab:
            return {}
        try:
            times = dict(zip(CRON_FIELDS, self.cleaned_data["times"].split(), strict=True))
            crontab(**times)
        except (ParseException, ValueError) as error:
            raise forms.ValidationError(
                "Give five crontab fields, such as 0 22 * * 1-5."
            ) from error
        return times


@admin.register(beat.PeriodicTask)
class ScheduleAdmin(BaseAdmin):
    menu = (20, "schedule", "Schedule")
    form = ScheduleForm
    list_display = ["what", "runs", "enabled", "last_run"]
    ordering = ["name"]
    list_select_related = ["crontab", "interval"]
    readonly_fields = ["what", "runs", "last_run"]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return [
            "what",
            "runs",
            *(["times"] if obj and obj.crontab else []),
            "enabled",
            "last_run",
        ]

    def what(self, task: Any) -> str:
        return task.name

    def last_run(self, task: Any) -> str | None:
        return localize(localtime(task.last_run_at)) if task.last_run_at else None

    def runs(self, task: Any) -> str:
        return task.crontab.human_readable if task.crontab else str(task.interval).capitalize()

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        if times := form.cleaned_data.get("times"):
            obj.crontab = beat.CrontabSchedule.objects.create(timezone=settings.TIME_ZONE, **times)
        super().save_model(request, obj, form, change)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
