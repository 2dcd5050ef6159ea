"""Multilateral cycles: who takes part, and what is proposed."""

from decimal import Decimal

import pgtrigger
from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.utils import timezone

from backoffice.triggers import append_only
from clearing.identifiers import validate_code
from clearing.models import Account, Contract, ContractTerms, Event, Member
from clearing.models.fields import money_field
from compression.models.policy import validate_currency


class Provider(models.Model):
    """An outside firm that proposes compressions. It sees what members nominate to its cycles."""

    code = models.CharField(max_length=40, unique=True, validators=[validate_code])
    name = models.CharField(max_length=200)
    approved = models.BooleanField(default=False)
    user = models.OneToOneField(
        settings.AUTH_USER_MODEL,
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="+",
        help_text="Whose API keys act for it. The user must belong to no member.",
    )

    class Meta:
        ordering = ["code"]
        verbose_name = "compression provider"

    def __str__(self) -> str:
        return self.name


class Cycle(models.Model):
    class Kind(models.TextChoices):
        MEMBER = "member", "Members propose"
        PROVIDER = "provider", "A provider proposes"
        HOUSE = "house", "The house's optimiser proposes"

    class State(models.TextChoices):
        OPEN = "open"
        PROPOSED = "proposed"
        ACCEPTED = "accepted"
        COMPLETED = "completed"
        REJECTED = "rejected"
        CANCELLED = "cancelled"
        FAILED = "failed"

    UNDER_WAY = (State.OPEN, State.PROPOSED, State.ACCEPTED)

    code = models.CharField(max_length=40, unique=True, validators=[validate_code])
    kind = models.CharField(max_length=10, choices=Kind)
    currency = models.CharField(max_length=3, validators=[validate_currency])
    provider = models.ForeignKey(Provider, models.PROTECT, null=True, blank=True)
    buckets = ArrayField(models.CharField(max_length=10), help_text="Tenors, for delta.")
    compression_time = models.DateTimeField(null=True, blank=True)
    state = models.CharField(max_length=10, choices=State, default=State.OPEN, db_index=True)
    reason = models.TextField(blank=True, help_text="Why it ended, in words for every party.")
    detail = models.TextField(blank=True, help_text="The cause in full, for staff alone.")
    bound = money_field(
        null=True, blank=True, help_text="The most gross notional that any proposal could remove."
    )
    event = models.OneToOneField(Event, models.PROTECT, null=True, blank=True, related_name="+")
    opened_at = models.DateTimeField(default=timezone.now)
    opened_by = models.TextField()
    ended_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        verbose_name = "compression cycle"
        constraints = [
            models.CheckConstraint(
                name="provider_cycles_have_one",
                condition=Q(kind="provider", provider__isnull=False)
                | (~Q(kind="provider") & Q(provider=None)),
                violation_error_message="Name a provider for a provider cycle, and for no other.",
            ),
            models.CheckConstraint(
                name="completed_cycles_have_their_event",
                condition=Q(state="completed", event__isnull=False)
                | (~Q(state="completed") & Q(event=None)),
            ),
        ]
        triggers = [
            pgtrigger.Protect(
                name="ends_once",
                operation=pgtrigger.Update | pgtrigger.Delete,
                condition=pgtrigger.Q(old__ended_at__isnull=False),
            )
        ]

    def __str__(self) -> str:
        return f"Cycle {self.code}"


class Participant(models.Model):
    class Response(models.TextChoices):
        AWAITED = "awaited"
        ACCEPTED = "accepted"
        REJECTED = "rejected"
        UNAFFECTED = "unaffected"

    cycle = models.ForeignKey(Cycle, models.PROTECT, related_name="participants", db_index=False)
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    nominated = ArrayField(models.BigIntegerField(), default=list)
    tolerances = models.JSONField(
        default=dict, help_text="By `value` or a bucket's tenor. One that is left out is zero."
    )
    moves = models.JSONField(default=dict, help_text="What the proposal does to value and delta.")
    response = models.CharField(max_length=10, choices=Response, default=Response.AWAITED)
    responded_at = models.DateTimeField(null=True)
    responded_by = models.TextField(blank=True)
    margin_called = money_field(default=Decimal(0))

    class Meta:
        constraints = [models.UniqueConstraint(name="takes_part_once", fields=["cycle", "member"])]
        triggers = [
            pgtrigger.Protect(
                name="answers_once",
                operation=pgtrigger.Update,
                condition=~pgtrigger.Q(old__response="awaited")
                & pgtrigger.Q(old__response__df=pgtrigger.F("new__response")),
            )
        ]

    def __str__(self) -> str:
        return f"{self.member} in {self.cycle}"


class ProposalLine(ContractTerms):
    """A contract to end, or, with no `contract`, one to register."""

    cycle = models.ForeignKey(Cycle, models.PROTECT, related_name="lines")
    contract = models.ForeignKey(
        Contract, models.PROTECT, null=True, related_name="+", db_index=False
    )
    account = models.ForeignKey(Account, models.PROTECT, related_name="+", db_index=False)

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Line {self.pk} of {self.cycle}"

    @property
    def action(self) -> str:
        return "terminate" if self.contract_id else "register"
