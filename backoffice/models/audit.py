from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils import timezone

from backoffice.triggers import append_only


class AuditEntry(models.Model):
    class Channel(models.TextChoices):
        ADMIN = "admin"
        API = "api", "API"
        COMMAND = "command", "Command line"
        JOB = "job"
        PORTAL = "portal", "Member pages"
        PROGRAM = "program"

    at = models.DateTimeField("time", default=timezone.now)
    actor = models.TextField("who")
    channel = models.CharField("through", max_length=10, choices=Channel)
    action = models.TextField()
    subject = models.TextField(blank=True)
    detail = models.JSONField(default=dict, encoder=DjangoJSONEncoder)

    class Meta:
        verbose_name_plural = "audit trail"
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.actor}: {self.action} {self.subject}".strip()
