"""Payment orders, what the bank says of them, and the differences that staff must work."""

from decimal import Decimal
from typing import Any

import pgtrigger
from django.core.validators import RegexValidator
from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from backoffice.triggers import append_only, never_deleted
from clearing.identifiers import validate_bic
from clearing.models import Member, PaymentRequest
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
    """One net payment, or one that was requested. A positive amount is the member's to receive.

    An order that pays again what was rejected or returned names the order that it `replaces`.
    """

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
    request = models.ForeignKey(PaymentRequest, models.PROTECT, null=True, related_name="orders")
    replaces = models.ForeignKey("self", models.PROTECT, null=True, related_name="replacements")
    state = models.CharField(
        max_length=12, choices=STATES, default=State.ISSUED.value, db_index=True
    )
    message = models.TextField(blank=True)
    parcel = models.CharField(max_length=60, blank=True)
    sent_at = models.DateTimeField(null=True)
    answered_at = models.DateTimeField(null=True)
    returned = money_field(default=0, db_default=0, help_text="What came back after it was paid.")
    withdrawn = money_field(default=0, db_default=0, help_text="What is no longer to be paid.")
    withdrawal_reason = models.TextField(blank=True, db_default="")

    class Meta:
        constraints = [
            models.CheckConstraint(name="order_has_amount", condition=~Q(amount=0)),
            models.CheckConstraint(
                name="returned_within_amount",
                condition=Q(returned=0)
                | Q(state__in=[State.IRREVOCABLE.value, State.RETURNED.value])
                & (
                    Q(returned__gt=0, returned__lte=F("amount"))
                    | Q(returned__lt=0, returned__gte=F("amount"))
                ),
            ),
            models.CheckConstraint(
                name="sent_order_has_message",
                condition=Q(state__in=[State.ISSUED.value, State.WITHDRAWN.value]) | ~Q(message=""),
            ),
        ]
        triggers = [
            never_deleted(),
            pgtrigger.ReadOnly(
                name="fixed_terms",
                exclude=[
                    *("state", "settlement_date", "message", "parcel", "sent_at", "answered_at"),
                    *("returned", "withdrawn", "withdrawal_reason"),
                ],
            ),
            pgtrigger.Trigger(
                name="finality",
                when=pgtrigger.Before,
                operation=pgtrigger.Update,
                func="""
                    IF OLD.state NOT IN ('issued', 'sent') AND (
                        (OLD.settlement_date, OLD.message, OLD.parcel, OLD.sent_at, OLD.answered_at)
                        IS DISTINCT FROM
                        (NEW.settlement_date, NEW.message, NEW.parcel, NEW.sent_at, NEW.answered_at)
                        OR NEW.state <> OLD.state AND (OLD.state, NEW.state, NEW.returned)
                            <> ('irrevocable', 'returned', NEW.amount)
                        OR abs(NEW.returned) < abs(OLD.returned)
                        OR abs(NEW.withdrawn) < abs(OLD.withdrawn)
                    ) THEN
                        RAISE EXCEPTION 'An order that is % cannot be changed', OLD.state;
                    END IF;
                    IF NEW.state = 'issued' AND OLD.state <> 'issued'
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

    @property
    def is_with_the_bank(self) -> bool:
        """Whether it awaits an answer. A staged order is bound to go, so it counts."""
        return self.state == State.SENT or (self.state == State.ISSUED and bool(self.parcel))

    @property
    def standing(self) -> str:
        """Its state, unless that would hide a partial return."""
        is_partial = self.state == State.IRREVOCABLE and self.returned
        return "partly returned" if is_partial else self.state

    @property
    def purpose(self) -> str:
        """What it is for, in words."""
        return self.request.get_purpose_display() if self.request else "Net settlement"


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


def bank_amount(**options: Any) -> "models.DecimalField[Decimal, Decimal]":
    """A bank may give five decimals."""
    return models.DecimalField(max_digits=23, decimal_places=5, **options)


class BankStatement(models.Model):
    """A statement's stored `Balances`, from the last message that gave them."""

    message = models.ForeignKey(BankMessage, models.PROTECT, related_name="statements")
    account = models.TextField()
    currency = models.CharField(max_length=3)
    name = models.TextField()
    sequence = models.BigIntegerField(null=True)
    page = models.IntegerField()
    is_last_page = models.BooleanField()
    first_day = models.DateField()
    day = models.DateField("date", db_index=True)
    opening = bank_amount()
    closing = bank_amount()

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"{self.currency} statement for {self.day}"


class BankItem(models.Model):
    """A stored `Advice`, and the order that it was matched to."""

    message = models.ForeignKey(BankMessage, models.PROTECT, related_name="items")
    order = models.ForeignKey(PaymentOrder, models.PROTECT, null=True, related_name="bank_items")
    statement = models.ForeignKey(BankStatement, models.PROTECT, null=True, related_name="items")
    nature = models.CharField(max_length=10, choices=NATURES)
    status = models.TextField(blank=True)
    uetr = models.TextField("UETR", blank=True)
    references = models.JSONField(default=list)
    bank_reference = models.TextField(blank=True)
    currency = models.CharField(max_length=3, blank=True)
    amount = bank_amount(null=True)
    charges = bank_amount(default=0, db_default=0)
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
    statement = models.ForeignKey(BankStatement, models.PROTECT, null=True, related_name="breaks")
    gap = bank_amount(null=True, help_text="The bank less the cash book, unless it went by itself.")
    raised_at = models.DateTimeField(default=timezone.now)
    resolved_at = models.DateTimeField(null=True, db_index=True)
    resolved_by = models.TextField(blank=True)
    resolution = models.TextField(blank=True)

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Break {self.pk}: {self.get_cause_display().lower()}"
