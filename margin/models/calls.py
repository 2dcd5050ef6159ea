"""The calls that margin runs make, and the payments that collect them."""

from datetime import date

import pgtrigger
from django.db import models
from django.db.models import Case, F, Q, When
from django.utils import timezone

from backoffice.triggers import append_only
from clearing.models import PaymentRequest
from clearing.models.fields import money_field
from margin.models.requirements import MarginRun, Requirement


class Calls(models.QuerySet["MarginCall"]):
    def with_lateness(self, day: date | None) -> "Calls":
        """Give each call `overdue`, as of now and of the business date `day`.

        A compression cycle's call is never overdue, since its book is only proposed.
        """
        today, now = day or date.min, timezone.now()

        def has_passed(path: str) -> Q:
            on_the_day = Q(**{f"{path}due_date": today, f"{path}due_at__lte": now})
            return Q(**{f"{path}due_date__lt": today}) | on_the_day

        in_arrears = Q(outstanding__gt=F("amount") - F("arrears")) & has_passed("arrears_of__")
        is_real = ~Q(requirement__run__kind=MarginRun.Kind.CYCLE)
        is_late = Q(state=MarginCall.State.OPEN) & is_real & (has_passed("") | in_arrears)
        return self.annotate(overdue=Case(When(is_late, then=True), default=False))

    def overdue_on(self, day: date) -> "Calls":
        """Keep the calls that are overdue now, on the business date `day`."""
        return self.filter(state=MarginCall.State.OPEN).with_lateness(day).filter(Q(overdue=True))


class MarginCall(models.Model):
    """A demand for cash in its requirement's currency. A later run's finding takes its place."""

    class State(models.TextChoices):
        OPEN = "open"
        MET = "met"
        SUPERSEDED = "superseded"

    requirement = models.OneToOneField(Requirement, models.PROTECT, related_name="call")
    amount = money_field()
    in_dollars = models.BooleanField(
        db_default=False, help_text="It is for the pool's shortfalls in other currencies too."
    )
    due_date = models.DateField()
    due_at = models.DateTimeField(null=True)
    arrears = money_field(db_default=0, help_text="The part that an earlier call left unpaid.")
    arrears_of = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="+", db_index=False
    )
    last_movement = models.BigIntegerField(
        null=True, help_text="The key of the last movement of cash that the call allows for."
    )
    state = models.CharField(max_length=10, choices=State, default=State.OPEN, db_index=True)
    outstanding = money_field()
    ended_at = models.DateTimeField(null=True)
    times_reopened = models.PositiveIntegerField(db_default=0)
    is_announced_overdue = models.BooleanField(db_default=False)

    objects = Calls.as_manager()

    class Meta:
        triggers = [
            pgtrigger.ReadOnly(
                name="fixed_demand",
                exclude=[
                    *("state", "outstanding", "ended_at"),
                    *("times_reopened", "is_announced_overdue"),
                ],
            ),
            pgtrigger.Protect(
                name="ends_once",
                operation=pgtrigger.Update,
                condition=~pgtrigger.Q(old__state="open")
                & ~pgtrigger.Q(
                    old__state="met", new__times_reopened__gt=pgtrigger.F("old__times_reopened")
                ),
            ),
            pgtrigger.Protect(name="kept", operation=pgtrigger.Delete),
        ]

    def __str__(self) -> str:
        return f"Margin call {self.pk}"


class CallPayment(models.Model):
    """A payment that collects some or all of a call. It may outlive the call."""

    call = models.ForeignKey(MarginCall, models.PROTECT, related_name="payments")
    request = models.OneToOneField(PaymentRequest, models.PROTECT, related_name="+")

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.request)
