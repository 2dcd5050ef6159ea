"""What members have been told."""

from django.db import models
from django.db.models import Q
from django.utils import timezone

from clearing.models import Member


class Message(models.Model):
    """Something a member was told. It is stored with the event, and emailed afterwards."""

    notice = models.CharField(max_length=30)
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    subject = models.TextField()
    text = models.TextField()
    created_at = models.DateTimeField(default=timezone.now)
    emailed_at = models.DateTimeField(null=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    send_after = models.DateTimeField(null=True, help_text="Empty when nothing is left to send.")

    class Meta:
        indexes = [
            models.Index(
                name="unsent_messages", fields=["send_after"], condition=Q(send_after__isnull=False)
            )
        ]

    def __str__(self) -> str:
        return f"{self.notice}: {self.subject}"
