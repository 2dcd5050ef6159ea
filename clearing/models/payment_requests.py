"""Payments that move by themselves, apart from the day's net payments."""

import pgtrigger
from django.db import models
from django.db.models import Q

from backoffice.triggers import never_deleted
from clearing.models.fields import money_field
from clearing.models.members import Member


class PaymentRequest(models.Model):
    """Money to move between the house and a member. A positive amount is the member's to receive.

    The app that asks keeps the books for it: a request posts nothing to the ledger.
    """

    class Purpose(models.TextChoices):
        MARGIN_CALL = "margin-call", "Margin call"
        COLLATERAL_RETURN = "collateral-return", "Collateral return"
        FUND_CONTRIBUTION = "fund-contribution", "Fund contribution"
        FUND_RETURN = "fund-return", "Fund return"
        ASSESSMENT = "assessment"
        DEFAULT_SURPLUS = "default-surplus", "Default surplus"

    class State(models.TextChoices):
        REQUESTED = "requested"
        CONFIRMED = "confirmed"
        FAILED = "failed"
        WITHDRAWN = "withdrawn"

    purpose = models.CharField(max_length=30, choices=Purpose)
    reference = models.CharField(max_length=100, help_text="The asking app's own.")
    member = models.ForeignKey(Member, models.PROTECT, related_name="payment_requests")
    side = models.CharField(max_length=6, choices=[("house", "House"), ("client", "Client")])
    currency = models.CharField(max_length=3)
    amount = money_field()
    value_date = models.DateField()
    at_once = models.BooleanField(default=False, help_text="It does not wait for a close.")
    state = models.CharField(max_length=10, choices=State, default=State.REQUESTED, db_index=True)
    paid = money_field(default=0, help_text="What the bank has confirmed and not returned.")

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_payment_request", fields=["purpose", "reference"]),
            models.CheckConstraint(name="request_has_amount", condition=~Q(amount=0)),
        ]
        triggers = [
            never_deleted(),
            pgtrigger.ReadOnly(name="fixed_terms", exclude=["state", "paid"]),
        ]

    def __str__(self) -> str:
        return f"{self.get_purpose_display()} {self.reference}"
