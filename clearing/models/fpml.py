from django.db import models
from django.utils import timezone

from backoffice.triggers import append_only


class FpmlMessage(models.Model):
    """A message that staff loaded, as it came, with the house's answer."""

    name = models.TextField("file")
    digest = models.CharField(max_length=64, db_index=True)
    sent_by = models.TextField(blank=True)
    trade_ids = models.JSONField("trades", default=list)
    refusal = models.TextField(blank=True, help_text="Empty if its trades were cleared.")
    body = models.BinaryField()
    answer = models.TextField()
    recorded_at = models.DateTimeField(default=timezone.now)
    recorded_by = models.TextField()

    class Meta:
        verbose_name = "FpML message"
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.name
