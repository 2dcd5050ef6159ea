from django.db import models
from django.utils import timezone

from clearing.models.contracts import Contract
from clearing.models.fields import money_field
from clearing.models.members import Account


class ValuationRun(models.Model):
    """The values of one version of the book on one version of the market."""

    date = models.DateField(db_index=True)
    last_event = models.BigIntegerField(help_text="The book holds the events up to this one.")
    event_count = models.BigIntegerField()
    market_digest = models.CharField(max_length=64)
    set_aside_digest = models.CharField(max_length=64, blank=True, db_default="")
    contracts = models.IntegerField(null=True)
    started_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True)
    pruned = models.BooleanField(default=False, help_text="Its contract values have been dropped.")

    def __str__(self) -> str:
        return f"Valuation {self.pk} of {self.date}"


class Valuation(models.Model):
    """One contract's value, in its settlement currency.

    The table is partitioned by run, and has no foreign-key constraints, so that a million values
    are stored in a second or two and dropped at once. Always filter by run.
    """

    pk = models.CompositePrimaryKey("run", "contract")
    run = models.ForeignKey(
        ValuationRun, models.DO_NOTHING, related_name="values", db_constraint=False
    )
    contract = models.ForeignKey(Contract, models.DO_NOTHING, related_name="+", db_constraint=False)
    account = models.ForeignKey(Account, models.DO_NOTHING, related_name="+", db_constraint=False)
    currency = models.CharField(max_length=3)
    npv = money_field()

    class Meta:
        managed = False

    def __str__(self) -> str:
        return f"{self.npv:,} {self.currency}"
