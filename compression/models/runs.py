"""Requests, the runs that consider them, and each account's result."""

from decimal import Decimal

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.utils import timezone

from backoffice.triggers import append_only
from clearing.models import Account
from clearing.models.fields import money_field
from compression.rules import mandates


class Method(models.TextChoices):
    NETTING = mandates.NETTING
    BLENDING = mandates.BLENDING


class Savings(models.Model):
    """The accounts' live contracts before and after, and what it cost."""

    contracts_before = models.IntegerField(default=0)
    contracts_after = models.IntegerField(default=0)
    contracts_blended = models.IntegerField(default=0, help_text="Those that blending ended.")
    gross = models.JSONField(
        default=dict, help_text="Gross notional before and after, in cents, by currency."
    )
    fee = money_field(default=Decimal(0), help_text="In US dollars.")

    class Meta:
        abstract = True


class Run(Savings):
    """Its savings are the totals of its results, filled in as it finishes."""

    job = models.UUIDField(null=True, unique=True, help_text="A job that restarts resumes its run.")
    business_date = models.DateField()
    method = models.CharField(max_length=10, choices=Method)
    all_accounts = models.BooleanField()
    cut_off = models.DateTimeField(help_text="Requests received later wait for the next run.")
    started_by = models.TextField()
    started_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True)
    accounts = models.IntegerField(default=0)
    failures = models.IntegerField(default=0)

    class Meta:
        verbose_name = "compression run"

    def __str__(self) -> str:
        return f"{self.get_method_display()} run {self.pk} of {self.business_date}"


class Result(Savings):
    """What one run did to one account. It commits with the account's events and fee."""

    class State(models.TextChoices):
        COMPRESSED = "compressed"
        UNCHANGED = "unchanged"
        FAILED = "failed"

    run = models.ForeignKey(Run, models.PROTECT, related_name="results", db_index=False)
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    state = models.CharField(max_length=10, choices=State)
    error = models.TextField(blank=True)
    events = ArrayField(models.BigIntegerField(), default=list)
    left = models.JSONField(default=dict, help_text="The contracts left, by reason.")
    largest_payment_change = models.FloatField(
        null=True, help_text="Of any projected payment of any group, before rounding."
    )
    margins = models.JSONField(
        default=dict,
        help_text="Initial margin of the contracts ended and of their replacements, in cents.",
    )
    stand_in_market = models.BooleanField(
        default=False, help_text="An index had no quotes, so the proof used made-up ones."
    )

    class Meta:
        verbose_name = "compression result"
        constraints = [models.UniqueConstraint(name="one_result", fields=["run", "account"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.account} in run {self.run_id}"


class RequestQuerySet(models.QuerySet["Request"]):
    def in_force(self) -> "RequestQuerySet":
        return self.filter(withdrawn_at=None, result=None)


class Request(models.Model):
    """Standing, for a whole account until withdrawn; or one-off, for the contracts named."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    method = models.CharField(max_length=10, choices=Method)
    standing = models.BooleanField()
    contracts = ArrayField(models.BigIntegerField(), default=list)
    received_at = models.DateTimeField(default=timezone.now)
    received_by = models.TextField()
    withdrawn_at = models.DateTimeField(null=True)
    withdrawn_by = models.TextField(blank=True)
    result = models.ForeignKey(
        Result,
        models.PROTECT,
        null=True,
        related_name="requests",
        help_text="Of the run that considered a one-off request.",
    )

    objects = RequestQuerySet.as_manager()

    class Meta:
        verbose_name = "compression request"
        constraints = [
            models.UniqueConstraint(
                name="one_standing_request",
                fields=["account", "method"],
                condition=Q(standing=True, withdrawn_at=None),
            ),
            models.CheckConstraint(
                name="one_off_names_contracts",
                condition=Q(standing=True, contracts__len=0, result=None)
                | Q(standing=False, contracts__len__gt=1),
            ),
        ]

    def __str__(self) -> str:
        return f"{'Standing' if self.standing else 'One-off'} {self.method} for {self.account}"

    @property
    def state(self) -> str:
        if self.result_id:
            return "considered"
        if self.withdrawn_at:
            return "withdrawn"
        return "standing" if self.standing else "waiting"
