"""Payment orders, what the bank says of them, and the differences that staff must work."""

import pgtrigger
from django.core.validators import RegexValidator
from django.db import models
from django.db.models import Q
from django.utils import timezone

from backoffice.triggers import append_only, never_deleted
from clearing.identifiers import validate_bic
from clearing.models import Member
from clearing.models.fields import money_field
from reporting.models.choices import CAUSES, NATURES, STATES
from reporting.models.validators import validate_account
from reporting.rules.settlement.matching import State

validate_currency = RegexValidator(r"^[A-Z]{3}\Z", "“%(value)s” is not a three-letter currency")


class Side(models.TextChoices):
    HOUSE = "house"
    CLIENT = "client"


class SettlementInstruction(models.Model):
    """Where a member's money goes. The most specific instruction applies."""

    member = models.ForeignKey(Member, models.PROTECT, related_name="settlement_instructions")
    side = models.CharField(max_length=6, choices=Side, blank=True, help_text="Empty for both.")
    currency = models.CharField(
        max_length=3, blank=True, validators=[validate_currency], help_text="Empty for all."
    )
    bic = models.CharField(
        "BIC", max_length=11, validators=[validate_bic], help_text="The account's holder."
    )
    agent_bic = models.CharField(
        "agent's BIC",
        max_length=11,
        blank=True,
        validators=[validate_bic],
        help_text="The bank that keeps the account.",
    )
    account = models.CharField(
        max_length=34, blank=True, validators=[validate_account], help_text="An IBAN or a number."
    )

    class Meta:
        ordering = ["member__code", "side", "currency"]
        constraints = [
            models.UniqueConstraint(name="one_instruction", fields=["member", "side", "currency"])
        ]

    def __str__(self) -> str:
        return " ".join(filter(None, [self.member.code, self.side, self.currency, "instruction"]))


class PaymentOrder(models.Model):
    """One net payment. A positive amount is the member's to receive."""

    reference = models.CharField(max_length=35, unique=True)
    uetr = models.UUIDField("UETR", unique=True)
    member = models.ForeignKey(Member, models.PROTECT, related_name="payment_orders")
    side = models.CharField(max_length=6, choices=Side)
    currency = models.CharField(max_length=3)
    amount = money_field()
    value_date = models.DateField(db_index=True)
    settlement_date = models.DateField(help_text="The value date, unless that had passed.")
    issued_on = models.DateField(db_index=True)
    last_entry = models.BigIntegerField(null=True, help_text="The ledger was netted this far.")
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replacement")
    state = models.CharField(
        max_length=12, choices=STATES, default=State.ISSUED.value, db_index=True
    )
    message = models.TextField(blank=True)
    parcel = models.CharField(max_length=60, blank=True)
    sent_at = models.DateTimeField(null=True)
    answered_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.CheckConstraint(name="order_has_amount", condition=~Q(amount=0)),
            models.CheckConstraint(
                name="sent_order_has_message",
                condition=Q(state=State.ISSUED.value) | ~Q(message=""),
            ),
        ]
        triggers = [
            never_deleted(),
            pgtrigger.ReadOnly(
                name="fixed_terms",
                exclude=["state", "settlement_date", "message", "parcel", "sent_at", "answered_at"],
            ),
            pgtrigger.Trigger(
                name="finality",
                when=pgtrigger.Before,
                operation=pgtrigger.Update,
                func="""
                    IF OLD.state IN ('irrevocable', 'rejected') THEN
                        RAISE EXCEPTION 'An order that is % cannot be changed', OLD.state;
                    END IF;
                    IF NEW.state NOT IN (OLD.state, 'sent', 'irrevocable', 'rejected')
                        OR OLD.message <> '' AND (OLD.message, OLD.settlement_date)
                            <> (NEW.message, NEW.settlement_date) THEN
                        RAISE EXCEPTION 'Order % has gone to the bank', OLD.reference;
                    END IF;
                    RETURN NEW;
                """,
            ),
        ]

    def __str__(self) -> str:
        return self.reference


class BankMessage(models.Model):
    message_type = models.CharField(max_length=15)
    message_id = models.TextField("message id")
    digest = models.CharField(max_length=64, unique=True)
    file_name = models.TextField()
    content = models.TextField()
    received_at = models.DateTimeField(default=timezone.now)

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.message_type} {self.message_id}"


class BankItem(models.Model):
    """A stored `Advice`, and the order that it was matched to."""

    message = models.ForeignKey(BankMessage, models.PROTECT, related_name="items")
    order = models.ForeignKey(PaymentOrder, models.PROTECT, null=True, related_name="bank_items")
    nature = models.CharField(max_length=10, choices=NATURES)
    status = models.TextField(blank=True)
    uetr = models.TextField("UETR", blank=True)
    references = models.JSONField(default=list)
    bank_reference = models.TextField(blank=True)
    currency = models.CharField(max_length=3, blank=True)
    amount = models.DecimalField(max_digits=23, decimal_places=5, null=True)
    value_date = models.DateField(null=True)
    reason = models.TextField(blank=True)

    class Meta:
        triggers = [never_deleted(), pgtrigger.ReadOnly(name="as_received", exclude=["order"])]

    def __str__(self) -> str:
        return f"{self.get_nature_display()} {self.status} in {self.message}"


class Break(models.Model):
    cause = models.CharField(max_length=12, choices=CAUSES)
    detail = models.TextField()
    order = models.ForeignKey(PaymentOrder, models.PROTECT, null=True, related_name="breaks")
    item = models.ForeignKey(BankItem, models.PROTECT, null=True, related_name="breaks")
    raised_at = models.DateTimeField(default=timezone.now)
    resolved_at = models.DateTimeField(null=True, db_index=True)
    resolved_by = models.TextField(blank=True)
    resolution = models.TextField(blank=True)

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Break {self.pk}: {self.get_cause_display().lower()}"
