"""The part of each contract's value that a close did not margin."""

from django.db import models

from backoffice.triggers import append_only, references
from clearing.models import Contract
from clearing.models.fields import money_field
from margin.models.variation import VariationRun


class LeftOut(models.Model):
    """One contract's share of `Variation.left_out`. A contract with none has no row."""

    run = models.ForeignKey(
        VariationRun, models.PROTECT, related_name="+", db_index=False, db_constraint=False
    )
    contract = models.ForeignKey(
        Contract, models.PROTECT, related_name="+", db_index=False, db_constraint=False
    )
    amount = money_field()

    class Meta:
        constraints = [models.UniqueConstraint(name="one_left_out", fields=["run", "contract"])]
        triggers = [append_only(), references(contract_id="clearing_contract")]

    def __str__(self) -> str:
        return f"{self.amount:,} left out of contract {self.contract_id} on {self.run_id}"
