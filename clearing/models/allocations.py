"""Allocation notices, transfers, and what was left in suspense at a close."""

from django.db import models
from django.utils import timezone

from backoffice.triggers import append_only
from clearing.models.contracts import Contract, Event, Trade
from clearing.models.members import Account, Member


class Instruction(models.Model):
    """The member's reference tells a repeated instruction from a new one."""

    member = models.ForeignKey(Member, models.PROTECT, related_name="+", db_index=False)
    reference = models.CharField(max_length=100)
    business_date = models.DateField()
    recorded_at = models.DateTimeField(default=timezone.now)
    recorded_by = models.TextField()

    class Meta:
        abstract = True
        constraints = [
            models.UniqueConstraint(name="one_%(class)s_reference", fields=["member", "reference"])
        ]

    def __str__(self) -> str:
        return self.reference


class AllocationNotice(Instruction):
    trade = models.ForeignKey(Trade, models.PROTECT, related_name="allocation_notices")
    shares = models.JSONField(help_text="Each account with its notional or percent, as given.")
    event = models.OneToOneField(Event, models.PROTECT, related_name="+")

    class Meta(Instruction.Meta):
        triggers = [append_only()]


class Transfer(Instruction):
    from_account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    to_account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    parts = models.JSONField(null=True, help_text="What was named; null for the whole account.")
    event_ids = models.JSONField(help_text="One event for each contract moved.")

    class Meta(Instruction.Meta):
        triggers = [append_only()]


class SuspenseFlag(models.Model):
    """The contract was still in a suspense account when this day closed."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="suspense_flags")
    date = models.DateField()

    class Meta:
        constraints = [models.UniqueConstraint(name="one_flag_a_day", fields=["date", "contract"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Contract {self.contract_id} was unallocated on {self.date}"


class UnallocatedContract(Contract):
    """Gives the contracts in suspense an admin page of their own."""

    class Meta:
        proxy = True
