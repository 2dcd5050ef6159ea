from typing import Any

import pgtrigger
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.db.models.functions import Now

from backoffice.triggers import never_deleted
from clearing.models.cancellations import CancellationRequest
from clearing.models.contracts import Contract, Event
from clearing.models.fields import money_field
from clearing.models.ledger import Journal
from clearing.models.members import Account, Member
from clearing.models.submissions import Submission


def _link(model: type[models.Model], null: bool = False) -> Any:
    """Each target is never deleted and was just read, so a large booking skips the check."""
    return models.ForeignKey(
        model, models.DO_NOTHING, null=null, related_name="+", db_index=False, db_constraint=False
    )


class FeedItem(models.Model):
    """Something that happened to one account. It is numbered when its member first asks."""

    class Type(models.TextChoices):
        REGISTERED = "registered"
        TERMINATED = "terminated"
        COMPRESSED = "compressed"
        COMPENSATED = "compensated"
        PAYMENT_DUE = "payment-due"
        PAYMENT_REJECTED = "payment-rejected"
        PAYMENT_RETURNED = "payment-returned"
        FUND_PAYMENT = "fund-payment"
        TRADE_PENDING = "trade-pending"
        TRADE_REJECTED = "trade-rejected"
        TRADE_WITHDRAWN = "trade-withdrawn"
        TRADE_LAPSED = "trade-lapsed"
        TRADE_SUPERSEDED = "trade-superseded"
        CANCEL_REQUESTED = "cancel-requested"
        AMEND_REQUESTED = "amend-requested"
        SET_ASIDE = "set-aside"
        VALUED_AGAIN = "valued-again"
        MARGIN_CALLED = "margin-called"
        CALL_MET = "call-met"
        CALL_OVERDUE = "call-overdue"
        CALL_REOPENED = "call-reopened"
        COLLATERAL_REQUEST = "collateral-request"
        SUSPENDED = "suspended"
        REINSTATED = "reinstated"
        CLOSED = "closed"

    member = _link(Member)
    sequence = models.BigIntegerField(null=True)
    type = models.CharField(max_length=20, choices=Type)
    account = _link(Account)
    business_date = models.DateField()
    recorded_at = models.DateTimeField(db_default=Now())

    event = _link(Event, null=True)
    opened_count = models.IntegerField(db_default=0)
    ended_count = models.IntegerField(db_default=0)
    opened = ArrayField(models.BigIntegerField(), null=True, help_text="If there are few.")
    ended = ArrayField(models.BigIntegerField(), null=True, help_text="If there are few.")

    journal = _link(Journal, null=True)
    currency = models.CharField(max_length=3, db_default="")
    amount = money_field(null=True)
    value_date = models.DateField(null=True)
    note = models.TextField(db_default="", help_text="What it says, if it has no journal.")

    submission = _link(Submission, null=True)
    cancellation_request = _link(CancellationRequest, null=True)
    contract = _link(Contract, null=True)
    subject_id = models.BigIntegerField(null=True, help_text="A call, or a collateral request.")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="feed_in_sequence",
                fields=["member", "sequence"],
                condition=Q(sequence__isnull=False),
            )
        ]
        indexes = [
            models.Index(
                name="feed_unnumbered", fields=["member", "id"], condition=Q(sequence=None)
            )
        ]
        triggers = [
            never_deleted(),
            pgtrigger.ReadOnly(name="fixed_content", exclude=["sequence"]),
            pgtrigger.Protect(
                name="numbered_once",
                operation=pgtrigger.Update,
                condition=pgtrigger.Q(old__sequence__isnull=False),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_type_display()} on {self.business_date}"

    @property
    def description(self) -> str:
        return self.journal.description if self.journal else self.note
