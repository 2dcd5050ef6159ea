from django.db import models
from django.utils import timezone

from backoffice.triggers import append_only


class Opening(models.Model):
    """What the house was set up with. An amendment is a later row."""

    name = models.TextField()
    lei = models.CharField("LEI", max_length=20)
    bic = models.CharField("BIC", max_length=11)
    date = models.DateField()
    discounting = models.JSONField(help_text="The discount indices that were named, by currency.")
    recorded_at = models.DateTimeField(default=timezone.now)
    recorded_by = models.TextField()

    class Meta:
        verbose_name = "house"
        verbose_name_plural = "house"
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.name
