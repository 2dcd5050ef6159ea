"""The contracts that closes pass over, because they cannot be valued."""

import datetime

from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from backoffice.triggers import never_deleted
from clearing.models.contracts import Contract, Event, Termination
from clearing.models.fields import money_field


class SetAsideQuerySet(models.QuerySet["SetAside"]):
    def in_force_on(self, day: datetime.date) -> "SetAsideQuerySet":
        """Set aside by the close of `day`, and neither valued again nor cancelled by then."""
        cancelled = Termination.objects.filter(
            contract=OuterRef("contract"), ended_on__lte=day, event__kind=Event.Kind.CANCELLATION
        )
        unvalued = Q(valued_again_on=None) | Q(valued_again_on__gt=day)
        return self.filter(unvalued, ~Exists(cancelled), set_aside_on__lte=day)


class SetAside(models.Model):
    """A spell in which a contract keeps one value and is paid nothing. Only its end is added."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+")
    reason = models.TextField()
    value = money_field("value held")
    paid_through = models.DateField(help_text="Its payments up to this date were already final.")
    set_aside_on = models.DateField()
    valued_again_on = models.DateField(null=True)
    recorded_at = models.DateTimeField(default=timezone.now)
    recorded_by = models.TextField()

    objects = SetAsideQuerySet.as_manager()

    class Meta:
        verbose_name = "contract set aside"
        verbose_name_plural = "contracts set aside"
        constraints = [
            models.UniqueConstraint(
                name="set_aside_once", fields=["contract"], condition=Q(valued_again_on=None)
            )
        ]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Contract {self.contract_id}, set aside on {self.set_aside_on}"
