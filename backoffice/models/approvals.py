from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from backoffice.models.jobs import Job


class Approval(models.Model):
    """An operation that one person has asked for, with the totals that a second must agree to."""

    class State(models.TextChoices):
        PENDING = "pending"
        APPROVED = "approved"
        DONE = "done"
        REJECTED = "rejected"
        LAPSED = "lapsed"

    kind = models.CharField(max_length=100)
    subject = models.TextField(help_text="What it acts on, such as a trade's id.")
    arguments = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    title = models.TextField("request")
    summary = models.TextField(blank=True)
    totals = models.JSONField(default=list)
    page = models.TextField(blank=True, help_text="The address of the subject's page.")
    state = models.CharField(max_length=10, choices=State, default=State.PENDING)
    requested_at = models.DateTimeField(default=timezone.now)
    requested_by = models.TextField()
    decided_at = models.DateTimeField(null=True)
    decided_by = models.TextField(blank=True)
    reason = models.TextField(blank=True, help_text="Why it was rejected, or lapsed.")
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_pending_request", fields=["kind", "subject"], condition=Q(state="pending")
            ),
            models.CheckConstraint(
                name="approved_by_another",
                condition=~Q(state__in=["approved", "done"], decided_by=F("requested_by")),
            ),
        ]

    def __str__(self) -> str:
        return self.title
