"""Cash that staff move to put right what no other correction covers."""

from django.db import models
from django.db.models import F, Q

from backoffice.triggers import append_only
from clearing.models.fields import money_field
from clearing.models.ledger import Journal
from clearing.models.members import Account


class Adjustment(models.Model):
    """An amount that one account pays to another. An empty account stands for the house."""

    reference = models.CharField(max_length=100, unique=True)
    from_account = models.ForeignKey(Account, models.PROTECT, null=True, related_name="+")
    to_account = models.ForeignKey(Account, models.PROTECT, null=True, related_name="+")
    currency = models.CharField(max_length=3)
    amount = money_field()
    reason = models.TextField()
    value_date = models.DateField()
    journal = models.OneToOneField(Journal, models.PROTECT, related_name="+")

    class Meta:
        constraints = [
            models.CheckConstraint(name="adjustment_is_positive", condition=Q(amount__gt=0)),
            models.CheckConstraint(
                name="adjustment_has_two_sides",
                condition=~Q(from_account=None, to_account=None)
                & (Q(from_account=None) | Q(to_account=None) | ~Q(from_account=F("to_account"))),
            ),
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Adjustment {self.reference}"
