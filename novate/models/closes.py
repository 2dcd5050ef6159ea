from django.db import models
from django.utils import timezone

from backoffice.models import Job


class Close(models.Model):
    """How far the end of day has come for one business date."""

    class State(models.TextChoices):
        RUNNING = "running"
        FAILED = "failed"
        ABANDONED = "abandoned"
        CLOSED = "closed"

    date = models.DateField(primary_key=True)
    state = models.CharField(max_length=10, choices=State, default=State.RUNNING)
    step = models.CharField(max_length=30, blank=True, help_text="Under way, or where it stopped.")
    error = models.TextField(blank=True)
    finished_steps = models.JSONField(default=dict, help_text="Each one's summary and seconds.")
    carried_quotes = models.JSONField(default=dict, help_text="By index, the date they came from.")
    next_date = models.DateField(null=True)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    started_at = models.DateTimeField(default=timezone.now)
    started_by = models.TextField()
    finished_at = models.DateTimeField(null=True)

    class Meta:
        verbose_name = "end of day"
        verbose_name_plural = "ends of day"

    def __str__(self) -> str:
        return f"Close of {self.date}"

    @property
    def is_unfinished(self) -> bool:
        return self.state in {self.State.RUNNING, self.State.FAILED}

    @property
    def is_stopped(self) -> bool:
        """A close whose process was killed could not say so, but its job has since been failed."""
        died = self.state == self.State.RUNNING and self.job is not None and self.job.is_finished
        return died or self.state == self.State.FAILED
