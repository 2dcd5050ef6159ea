"""The default fund: its size, each member's share, and what each has paid in."""

from django.db import models
from django.db.models import Q
from django.utils import timezone

from backoffice.triggers import append_only
from clearing.models import Journal, Member
from clearing.models.fields import money_field


class FundSizing(models.Model):
    """The size of the fund from a date on, and the stress losses that set it."""

    date = models.DateField(db_index=True)
    size = money_field()
    cover_two = money_field("two largest stress losses")
    peak_date = models.DateField(help_text="The close at which they were found.")
    scenario = models.CharField(max_length=80, blank=True)
    groups = models.JSONField(help_text="The codes of the two groups.")
    closes = models.PositiveSmallIntegerField(help_text="How many closes were looked at.")
    buffer_pct = models.DecimalField(max_digits=8, decimal_places=2)
    minimum = money_field("minimum contribution")
    recorded_at = models.DateTimeField(default=timezone.now)
    recorded_by = models.TextField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Default fund from {self.date}"


class FundShare(models.Model):
    """What a sizing requires of one member."""

    sizing = models.ForeignKey(FundSizing, models.PROTECT, related_name="shares", db_index=False)
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    average_margin = money_field("average initial margin")
    required = money_field()

    class Meta:
        constraints = [models.UniqueConstraint(name="one_fund_share", fields=["sizing", "member"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.member}'s share of the fund"


class FundMovement(models.Model):
    """Dollars that a member paid into the fund or, if negative, that left its contribution."""

    class Kind(models.TextChoices):
        PAID_IN = "paid-in", "Paid in"
        RETURNED = "returned"
        USED = "used", "Used in a default"

    reference = models.CharField(max_length=200, unique=True)
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=10, choices=Kind)
    amount = money_field()
    journal = models.ForeignKey(Journal, models.PROTECT, related_name="+")

    class Meta:
        verbose_name = "fund contribution"
        constraints = [models.CheckConstraint(name="fund_moves_amount", condition=~Q(amount=0))]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.reference
