"""What each margin run found."""

from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from backoffice.triggers import append_only
from clearing.models import Account
from clearing.models.fields import money_field


class MarginRun(models.Model):
    """One comparison of margin with collateral."""

    class Kind(models.TextChoices):
        END_OF_DAY = "end-of-day", "End of day"
        INTRADAY = "intraday"
        CYCLE = "cycle", "Compression cycle"

    date = models.DateField(db_index=True)
    kind = models.CharField(max_length=20, choices=Kind)
    parameters = models.JSONField(help_text="The settings of initial margin at the time.")
    inputs = models.JSONField(
        null=True,
        help_text="Its quotes, its exchange rates, and the key of the last quote then recorded. "
        "Release 0.1.0 kept none.",
    )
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
    concentration = money_field("concentration add-on", default=0, db_default=0)
    extra = money_field("stress add-on", default=0, db_default=0)
    offset = money_field("offset already taken off", default=0, db_default=0)
    horizon_days = models.PositiveSmallIntegerField(null=True)
    exposure = models.BinaryField(null=True, help_text="As `Exposure.to_bytes` writes it.")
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
                condition=Q(
                    initial_margin=F("simulated")
                    + F("floor")
                    + F("basis")
                    + F("concentration")
                    + F("extra")
                ),
            ),
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.name} in {self.currency}"


class Outcome(models.Model):
    """What a close's position went on to lose over its horizon, had it been held unchanged."""

    requirement = models.OneToOneField(
        Requirement, models.PROTECT, primary_key=True, related_name="outcome"
    )
    date = models.DateField(db_index=True, help_text="Of the close.")
    until = models.DateField(help_text="The end of the horizon.")
    margin = money_field(help_text="For market risk in this currency alone, with no add-on.")
    loss = money_field(help_text="A gain is negative.")

    class Meta:
        verbose_name = "back test"
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.requirement} on {self.date}"
