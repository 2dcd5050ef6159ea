from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.utils import timezone

from backoffice.triggers import append_only
from clearing.models import Event
from compression.models.runs import Result


class Dispute(models.Model):
    class State(models.TextChoices):
        OPEN = "open"
        UPHELD = "upheld"
        DISMISSED = "dismissed"

    result = models.ForeignKey(Result, models.PROTECT, related_name="disputes")
    events = ArrayField(models.BigIntegerField(), help_text="The result's events in dispute.")
    reason = models.TextField()
    raised_at = models.DateTimeField(default=timezone.now)
    raised_by = models.TextField()
    state = models.CharField(max_length=10, choices=State, default=State.OPEN)
    answer = models.TextField(blank=True)
    answered_at = models.DateTimeField(null=True)
    answered_by = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_open_dispute", fields=["result"], condition=Q(state="open")
            )
        ]

    def __str__(self) -> str:
        return f"Dispute {self.pk}"


class Reversal(models.Model):
    """The event that undid a compression. Its key lets each be undone only once."""

    undone = models.OneToOneField(Event, models.PROTECT, primary_key=True, related_name="+")
    event = models.OneToOneField(Event, models.PROTECT, related_name="+")
    dispute = models.ForeignKey(Dispute, models.PROTECT, related_name="reversals")

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Event {self.undone_id} undone by event {self.event_id}"
