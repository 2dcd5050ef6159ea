"""What each close and each intraday run found, the calls they made, and cash collateral."""

import pgtrigger
from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from backoffice.triggers import append_only
from clearing.models import Account, Journal, ValuationRun
from clearing.models.fields import money_field


class VariationRun(models.Model):
    """A close's variation margin, price alignment, coupons and fees, posted once."""

    date = models.DateField(primary_key=True)
    since = models.DateField("last close", null=True, unique=True)
    valuation = models.ForeignKey(ValuationRun, models.PROTECT, related_name="+")
    journal = models.OneToOneField(Journal, models.PROTECT, related_name="+")

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Variation margin of {self.date}"


class Variation(models.Model):
    """One account's close in one currency. The next close starts from `value`, as stored."""

    run = models.ForeignKey(VariationRun, models.PROTECT, related_name="lines", db_index=False)
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    currency = models.CharField(max_length=3)
    contracts = models.IntegerField()
    previous_value = money_field()
    value = money_field()
    variation_margin = money_field()
    price_alignment = money_field()
    coupons = money_field()
    fees = money_field()
    value_date = models.DateField()

    class Meta:
        verbose_name = verbose_name_plural = "variation margin"
        constraints = [
            models.UniqueConstraint(name="one_variation", fields=["run", "account", "currency"]),
            models.CheckConstraint(
                name="variation_is_change_in_value",
                condition=Q(variation_margin=F("value") - F("previous_value")),
            ),
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.account} in {self.currency} on {self.run_id}"


class MarginRun(models.Model):
    """One comparison of margin with collateral."""

    class Kind(models.TextChoices):
        END_OF_DAY = "end-of-day", "End of day"
        INTRADAY = "intraday"
        CYCLE = "cycle", "Compression cycle"

    date = models.DateField(db_index=True)
    kind = models.CharField(max_length=20, choices=Kind)
    parameters = models.JSONField(help_text="The settings of initial margin at the time.")
    short_of_history = models.JSONField(help_text="The indices margined on the floor of shocks.")
    recorded_at = models.DateTimeField(default=timezone.now)
    recorded_by = models.TextField()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_margin_close", fields=["date"], condition=Q(kind="end-of-day")
            )
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} margin of {self.date}"


class Requirement(models.Model):
    """What an account, or a net omnibus, had to cover in one currency, and what it held."""

    run = models.ForeignKey(MarginRun, models.PROTECT, related_name="requirements", db_index=False)
    account = models.ForeignKey(
        Account, models.PROTECT, related_name="+", help_text="For a net omnibus, its oldest."
    )
    name = models.CharField("account", max_length=40)
    currency = models.CharField(max_length=3)
    simulated = money_field("expected shortfall")
    floor = money_field("floor of shocks")
    basis = money_field("tenor-basis add-on")
    initial_margin = money_field()
    loss = money_field("loss since the last close")
    collateral = money_field()
    shortfall = money_field()

    class Meta:
        verbose_name = "margin requirement"
        constraints = [
            models.UniqueConstraint(name="one_requirement", fields=["run", "account", "currency"]),
            models.CheckConstraint(
                name="initial_margin_adds_up",
                condition=Q(initial_margin=F("simulated") + F("floor") + F("basis")),
            ),
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.name} in {self.currency}"


class MarginCall(models.Model):
    """A demand for a requirement's shortfall. A later run's finding takes its place."""

    class State(models.TextChoices):
        OPEN = "open"
        MET = "met"
        SUPERSEDED = "superseded"

    requirement = models.OneToOneField(Requirement, models.PROTECT, related_name="call")
    due_date = models.DateField()
    state = models.CharField(max_length=10, choices=State, default=State.OPEN, db_index=True)
    ended_at = models.DateTimeField(null=True)

    class Meta:
        triggers = [
            pgtrigger.ReadOnly(name="fixed_demand", exclude=["state", "ended_at"]),
            pgtrigger.Protect(
                name="ends_once",
                operation=pgtrigger.Update,
                condition=~pgtrigger.Q(old__state="open"),
            ),
            pgtrigger.Protect(name="kept", operation=pgtrigger.Delete),
        ]

    def __str__(self) -> str:
        return f"Margin call {self.pk}"


class CollateralMovement(models.Model):
    """Cash that the bank has received for an account or, if negative, paid back."""

    reference = models.CharField(max_length=100, unique=True)
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    currency = models.CharField(max_length=3)
    amount = money_field()
    journal = models.ForeignKey(Journal, models.PROTECT, related_name="+")

    class Meta:
        constraints = [models.CheckConstraint(name="movement_has_amount", condition=~Q(amount=0))]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.reference
