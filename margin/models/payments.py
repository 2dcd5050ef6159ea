"""The record of what was paid on each contract."""

from django.db import models

from backoffice.triggers import append_only, references
from clearing.models import Account, Contract
from clearing.models.fields import money_field
from margin.models.variation import VariationRun


class ContractPayment(models.Model):
    """An amount that a close posted on one leg of a contract, or one of its fees.

    The contract, the leg and the period's end name an instalment. Its rows add up to all that has
    been paid on it.
    """

    run = models.ForeignKey(
        VariationRun, models.PROTECT, related_name="payments", db_index=False, db_constraint=False
    )
    contract = models.ForeignKey(
        Contract, models.PROTECT, related_name="+", db_index=False, db_constraint=False
    )
    account = models.ForeignKey(
        Account, models.PROTECT, related_name="+", db_index=False, db_constraint=False
    )
    leg = models.IntegerField(help_text="From 1, in the order of the terms. Zero for a fee.")
    period_end = models.DateField(help_text="Before any adjustment for holidays; or a fee's date.")
    payment_date = models.DateField(db_index=True, help_text="The contractual date, as then known.")
    record_date = models.DateField(help_text="Whoever held the contract as this day began is paid.")
    value_date = models.DateField()
    currency = models.CharField(max_length=3)
    amount = money_field()
    is_estimate = models.BooleanField(help_text="It rests on a fixing that was not yet published.")
    is_difference = models.BooleanField(help_text="It corrects what an earlier close posted.")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_contract_payment", fields=["contract", "leg", "period_end", "run"]
            )
        ]
        indexes = [models.Index(fields=["run", "account"], name="payments_by_close")]
        triggers = [append_only(), references(contract_id="clearing_contract")]

    def __str__(self) -> str:
        return f"{self.amount:,} {self.currency} on contract {self.contract_id}"
