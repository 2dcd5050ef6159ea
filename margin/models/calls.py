"""The calls that margin runs make."""

import pgtrigger
from django.db import models

from margin.models.requirements import MarginRun, Requirement

__all__ = ["MarginCall", "MarginRun", "Requirement"]


class MarginCall(models.Model):
    """A demand for a requirement's shortfall. A later run's finding takes its place."""

    class State(models.TextChoices):
        OPEN = "open"
        MET = "met"
        SUPERSEDED = "superseded"

    requirement = models.OneToOneField(Requirement, models.PROTECT, related_name="call")
    due_date = models.DateField()
    state = models.CharField(max_length=10, choices=State, default=State.OPEN, db_index=True)
    ended_at = models.DateTimeField(null=True)

    class Meta:
        triggers = [
            pgtrigger.ReadOnly(name="fixed_demand", exclude=["state", "ended_at"]),
            pgtrigger.Protect(
                name="ends_once",
                operation=pgtrigger.Update,
                condition=~pgtrigger.Q(old__state="open"),
            ),
            pgtrigger.Protect(name="kept", operation=pgtrigger.Delete),
        ]

    def __str__(self) -> str:
        return f"Margin call {self.pk}"
