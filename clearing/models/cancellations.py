"""Trades that were booked in error, and members' requests to cancel them."""

from django.db import models
from django.utils import timezone

from backoffice.triggers import append_only, never_deleted
from clearing.models.contracts import Event, Trade
from clearing.models.members import Member


class Cancellation(models.Model):
    """The cancelling of a trade. Its event ends both contracts, and has the reason as reference."""

    trade = models.OneToOneField(Trade, models.PROTECT, primary_key=True)
    event = models.OneToOneField(Event, models.PROTECT)
    replacement = models.OneToOneField(
        Trade,
        models.PROTECT,
        null=True,
        related_name="amends",
        help_text="The trade that took its place, if it was amended.",
    )

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Cancellation of {self.trade}"


class CancellationRequest(models.Model):
    """One member's agreement to cancel or amend a trade. It holds for its business date only."""

    trade = models.ForeignKey(Trade, models.PROTECT, related_name="cancellation_requests")
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    reason = models.TextField()
    replacement = models.JSONField(
        null=True, help_text="For an amendment, the new trade's fields without its accounts."
    )
    reverse_sides = models.BooleanField(default=False)
    business_date = models.DateField()
    requested_at = models.DateTimeField(default=timezone.now)
    withdrawn_at = models.DateTimeField(null=True)

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Request {self.pk} to cancel {self.trade}"
