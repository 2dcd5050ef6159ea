"""Fee plans and tiers, which staff edit, and the charges and invoices that follow from them."""

from decimal import Decimal
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.utils import timezone

from backoffice.triggers import append_only
from clearing.identifiers import validate_code
from clearing.models import Account, Journal, Member
from clearing.models.fields import money_field
from compression.models.runs import Result


def fee_field() -> Any:
    return money_field(
        "fee, USD", validators=[MinValueValidator(Decimal(0)), MaxValueValidator(Decimal(10**6))]
    )


class FeePlan(models.Model):
    DEFAULT = "high-turnover"

    code = models.CharField(max_length=40, unique=True, validators=[validate_code])
    name = models.CharField(max_length=200)

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return self.name


class FeeBand(models.Model):
    plan = models.ForeignKey(FeePlan, models.CASCADE, related_name="bands")
    over_years = models.PositiveSmallIntegerField(
        "years to run, more than", validators=[MaxValueValidator(100)]
    )
    fee = fee_field()

    class Meta:
        ordering = ["over_years"]
        verbose_name = "registration fee"
        constraints = [models.UniqueConstraint(name="one_band", fields=["plan", "over_years"])]

    def __str__(self) -> str:
        return f"{self.fee} USD over {self.over_years} years"


class PlanChoice(models.Model):
    """An account with none is on the high-turnover plan."""

    account = models.OneToOneField(Account, models.PROTECT, related_name="+")
    plan = models.ForeignKey(FeePlan, models.PROTECT, related_name="choices")

    class Meta:
        verbose_name = "account on this plan"
        verbose_name_plural = "accounts on this plan"

    def __str__(self) -> str:
        return f"{self.account} on {self.plan}"


class ProcessingTier(models.Model):
    monthly_trades = models.PositiveIntegerField(
        "trades a month, from",
        unique=True,
        help_text="The client's monthly average of trades cleared plus blended, last quarter.",
    )
    fee = fee_field()

    class Meta:
        ordering = ["monthly_trades"]

    def __str__(self) -> str:
        return f"{self.fee} USD from {self.monthly_trades:,} trades a month"


class ChargeQuerySet(models.QuerySet["Charge"]):
    def for_listing(self) -> "ChargeQuerySet":
        joined = self.select_related("account", "result").defer("result__left", "result__events")
        return joined.order_by("account__code", "pk")


class Charge(models.Model):
    """A fee or its refund. Amounts are the account's to receive, so a fee is negative."""

    result = models.ForeignKey(Result, models.PROTECT, related_name="charges")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    business_date = models.DateField(db_index=True)
    contracts = models.IntegerField(help_text="Ended by blending; negative in a refund.")
    plan = models.CharField(max_length=40)
    registration = money_field()
    processing = money_field()
    amount = money_field()
    journal = models.ForeignKey(Journal, models.PROTECT, related_name="+")

    objects = ChargeQuerySet.as_manager()

    class Meta:
        verbose_name = "compression fee"
        constraints = [
            models.UniqueConstraint(
                name="charged_once", fields=["result"], condition=Q(contracts__gt=0)
            ),
            models.CheckConstraint(
                name="charge_adds_up",
                condition=Q(amount=models.F("registration") + models.F("processing")),
            ),
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{'Fee' if self.contracts > 0 else 'Refund'} for {self.result}"


class Invoice(models.Model):
    """A member's charges of one calendar month. They are paid through the ledger, not here."""

    member = models.ForeignKey(Member, models.PROTECT, related_name="+", db_index=False)
    month = models.DateField(help_text="Its first day.")
    due_date = models.DateField()
    amount = money_field(help_text="The member's to receive, so usually negative.")
    issued_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(name="one_invoice", fields=["member", "month"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.number

    @property
    def number(self) -> str:
        return f"{self.member}-{self.month:%Y-%m}"

    def charges(self) -> models.QuerySet[Charge]:
        charges = Charge.objects.filter(
            account__member=self.member_id,
            business_date__year=self.month.year,
            business_date__month=self.month.month,
        )
        return charges.for_listing()
