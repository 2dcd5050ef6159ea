"""A programme of auctions, and who may bid in it."""

from django.db import models
from django.db.models import Q
from django.utils import timezone

from auctions.models.fields import price_field
from clearing.models import Account, Member


class Programme(models.Model):
    """The auctions of one notice, whose code it shares, or of one default."""

    code = models.CharField("notice", max_length=30, unique=True)
    registration_cutoff = models.DateField(null=True, help_text="Empty if the house enrols them.")
    manifest_error_bp = price_field(null=True)

    def __str__(self) -> str:
        return self.code


class Bidder(models.Model):
    programme = models.ForeignKey(Programme, models.PROTECT, related_name="bidders")
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    group = models.CharField(
        "affiliate group", max_length=40, blank=True, help_text="Empty if it bids only for itself."
    )
    account = models.ForeignKey(
        Account, models.PROTECT, related_name="+", help_text="Takes what it wins."
    )
    registered_at = models.DateTimeField(default=timezone.now)
    registered_by = models.TextField()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="bidder_once", fields=["programme", "member"]),
            models.UniqueConstraint(
                name="one_bidder_a_group", fields=["programme", "group"], condition=~Q(group="")
            ),
        ]

    def __str__(self) -> str:
        return self.member.code
