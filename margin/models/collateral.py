"""Cash collateral."""

from django.db import models
from django.db.models import Q

from backoffice.triggers import append_only
from clearing.models import Account, Journal
from clearing.models.fields import money_field


class CollateralMovement(models.Model):
    """Cash that the bank has received for an account or, if negative, paid back."""

    reference = models.CharField(max_length=100, unique=True)
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    currency = models.CharField(max_length=3)
    amount = money_field()
    journal = models.ForeignKey(Journal, models.PROTECT, related_name="+")

    class Meta:
        constraints = [models.CheckConstraint(name="movement_has_amount", condition=~Q(amount=0))]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.reference
