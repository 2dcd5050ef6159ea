"""Members' requests for collateral back."""

import pgtrigger
from django.db import models
from django.db.models import Q
from django.utils import timezone

from backoffice.triggers import never_deleted
from clearing.models import Account, Member, PaymentRequest
from clearing.models.fields import money_field


class CollateralRequest(models.Model):
    """A withdrawal or, if a new asset comes in exchange, a substitution."""

    class State(models.TextChoices):
        PENDING = "pending"
        PAYING = "paying"
        DONE = "done"
        REJECTED = "rejected"
        CANCELLED = "cancelled"
        FAILED = "failed"

    member = models.ForeignKey(Member, models.PROTECT, related_name="+", db_index=False)
    reference = models.CharField(max_length=60, help_text="The member's own.")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    asset = models.CharField(max_length=12, help_text="A currency or an ISIN.")
    amount = money_field()
    new_asset = models.CharField(max_length=12, blank=True)
    new_amount = money_field(null=True)
    business_date = models.DateField()
    requested_at = models.DateTimeField(default=timezone.now)
    requested_by = models.TextField()
    state = models.CharField(max_length=10, choices=State, default=State.PENDING, db_index=True)
    reason = models.TextField(blank=True, help_text="Why it was rejected, or failed.")
    decided_at = models.DateTimeField(null=True)
    decided_by = models.TextField(blank=True)
    payment = models.OneToOneField(PaymentRequest, models.PROTECT, null=True, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_collateral_request", fields=["member", "reference"]),
            models.CheckConstraint(name="request_takes_something", condition=Q(amount__gt=0)),
        ]
        triggers = [
            never_deleted(),
            pgtrigger.ReadOnly(
                name="fixed_request",
                exclude=["state", "reason", "decided_at", "decided_by", "payment"],
            ),
        ]

    def __str__(self) -> str:
        return f"{self.kind.capitalize()} {self.pk}"

    @property
    def kind(self) -> str:
        return "substitution" if self.new_asset else "withdrawal"
