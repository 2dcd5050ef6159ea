"""Movements of cash and bonds, from which each account's collateral is summed."""

from django.db import models
from django.db.models import Q

from backoffice.triggers import append_only
from clearing.models import Account, Journal
from clearing.models.fields import money_field
from margin.models.bonds import Bond


class MovementKind(models.TextChoices):
    RECORDED = "recorded", "Recorded by staff"
    CALL = "call", "Paid on a call"
    RETURN = "return", "Returned by the bank"
    REQUEST = "request", "Member's request"
    REDEMPTION = "redemption", "Bond redeemed"
    TRANSFER = "transfer", "Moved between accounts"
    DEFAULT = "default", "Used in a default"


class Movement(models.Model):
    reference = models.CharField(max_length=100, unique=True)
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=20, choices=MovementKind, db_default=MovementKind.RECORDED)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.reference


class CollateralMovement(Movement):
    """Cash that the bank has received for an account or, if negative, paid back."""

    currency = models.CharField(max_length=3)
    amount = money_field()
    journal = models.ForeignKey(Journal, models.PROTECT, related_name="+")

    class Meta:
        constraints = [models.CheckConstraint(name="movement_has_amount", condition=~Q(amount=0))]
        triggers = [append_only()]


class BondMovement(Movement):
    """Bonds that the custodian has received for an account or, if negative, given back."""

    bond = models.ForeignKey(Bond, models.PROTECT, related_name="movements")
    nominal = money_field()
    business_date = models.DateField(db_index=True)

    class Meta:
        constraints = [models.CheckConstraint(name="movement_has_nominal", condition=~Q(nominal=0))]
        triggers = [append_only()]
