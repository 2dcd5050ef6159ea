"""Members' tolerances, and the running figures that spare the credit check a valuation."""

from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from backoffice.triggers import append_only
from clearing.models import Account, Member
from clearing.models.fields import money_field


class ToleranceQuerySet(models.QuerySet["Tolerance"]):
    def in_force(self) -> "ToleranceQuerySet":
        """The latest for each member and currency."""
        later = Tolerance.objects.filter(
            member=OuterRef("member"), currency=OuterRef("currency"), pk__gt=OuterRef("pk")
        )
        return self.filter(~Exists(later))


class Tolerance(models.Model):
    """How far a member's accounts may together trade beyond their collateral, until it is reset."""

    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    currency = models.CharField(max_length=3)
    amount = money_field()
    recorded_at = models.DateTimeField(default=timezone.now)
    recorded_by = models.TextField()

    objects = ToleranceQuerySet.as_manager()

    class Meta:
        constraints = [
            models.CheckConstraint(name="tolerance_not_negative", condition=Q(amount__gte=0))
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Tolerance of {self.member} in {self.currency}"


class RunningRisk(models.Model):
    """A pool's exposure and gains as they stand. It is a cache, and may be deleted with its day."""

    account = models.OneToOneField(
        Account, models.PROTECT, primary_key=True, related_name="+", help_text="The pool's oldest."
    )
    market_version = models.TextField()
    token = models.UUIDField(help_text="New with each change, so that a process can keep a copy.")
    figures = models.BinaryField()

    def __str__(self) -> str:
        return f"Running risk of {self.account}"


class UncountedChange(models.Model):
    """A note that an account's book has changed in a way that its running risk does not count."""

    account = models.ForeignKey(Account, models.DO_NOTHING, related_name="+", db_constraint=False)

    def __str__(self) -> str:
        return f"Change to {self.account}"


class MemberCredit(Member):
    """A member, as staff see its need, cover and room."""

    class Meta:
        proxy = True
        verbose_name = "member's credit"
        verbose_name_plural = "credit"
