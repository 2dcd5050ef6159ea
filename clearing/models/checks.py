"""Checks that failed, and refused nothing."""

from django.db import models
from django.utils import timezone

from backoffice.triggers import append_only


class FailedCheck(models.Model):
    """A failure that was let through: the house only warned, or the trade was marked off market.

    Those of one file or transfer that have the same cause share a row.
    """

    business_date = models.DateField(db_index=True)
    check_name = models.CharField("check", max_length=20)
    subject = models.TextField(help_text="The first trade or contract that failed in this way.")
    others = models.PositiveIntegerField(default=0, help_text="How many more did.")
    cause = models.TextField()
    off_market = models.BooleanField("marked off market", default=False)
    recorded_at = models.DateTimeField(default=timezone.now)
    recorded_by = models.TextField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.check_name} check of {self.subject}"
