"""What is kept about reports. Their rows are not: those are derived from the book."""

from django.db import models
from django.utils import timezone

from clearing.models import Contract
from clearing.models.fields import money_field
from reporting.models.choices import ACTIONS, NOTIONAL_SCHEDULES, REPOSITORIES
from reporting.models.validators import validate_upi
from reporting.rules.trade_reports.records import NotionalSchedule


class ProductIdentifier(models.Model):
    """The UPI that the issuing bureau gave to a kind of product."""

    upi = models.CharField("UPI", max_length=12, validators=[validate_upi])
    family = models.CharField(max_length=40)
    currency = models.CharField(max_length=3)
    index = models.CharField(max_length=60, blank=True)
    other_index = models.CharField(max_length=60, blank=True)
    notional_schedule = models.CharField(
        max_length=10, choices=NOTIONAL_SCHEDULES, default=NotionalSchedule.CONSTANT.value
    )

    class Meta:
        verbose_name = "UPI"
        constraints = [
            models.UniqueConstraint(
                name="one_upi_for_a_product",
                fields=["family", "currency", "index", "other_index", "notional_schedule"],
            )
        ]

    def __str__(self) -> str:
        return self.upi


class DailyReport(models.Model):
    """One close's files. Each event belongs to the first report whose `last_event` reaches it."""

    date = models.DateField(unique=True)
    lei = models.CharField("house LEI", max_length=20)
    last_event = models.BigIntegerField()
    events = models.IntegerField()
    valuations = models.IntegerField()
    corrections = models.IntegerField()
    tape_rows = models.IntegerField()
    without_upi = models.IntegerField("records without a UPI")
    without_lei = models.IntegerField("records without an LEI")
    faulty = models.IntegerField("records that break a rule", null=True)  # Null if unchecked.
    resent = models.IntegerField("mended records sent again", default=0)
    balances = models.JSONField(default=dict, help_text="Each pool's collateral and value.")
    files = models.JSONField(default=list)
    written_at = models.DateTimeField()
    sent_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"Reports of {self.date}"


class Correction(models.Model):
    """A record to send out of turn. What it replaces stays replaced in later reports."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+")
    repository = models.CharField(max_length=4, choices=REPOSITORIES)
    action = models.CharField("action type", max_length=4, choices=ACTIONS)
    reason = models.TextField()
    upi = models.CharField("UPI", max_length=12, blank=True)
    counterparty_lei = models.CharField("counterparty LEI", max_length=20, blank=True)
    prior_uti = models.CharField("prior UTI", max_length=52, blank=True)
    valuation_date = models.DateField(null=True)
    npv = money_field("value", null=True)
    raised_on = models.DateField()
    raised_at = models.DateTimeField(null=True)  # Release 0.1.0 kept only the date.
    raised_by = models.TextField()
    report = models.ForeignKey(DailyReport, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return f"{self.action} of contract {self.contract_id} to {self.get_repository_display()}"


class Rejection(models.Model):
    """A record that a repository refused. It is open until it has a correction."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+")
    uti = models.CharField("UTI", max_length=52)
    repository = models.CharField(max_length=4, choices=REPOSITORIES)
    action = models.CharField("action type", max_length=4, choices=ACTIONS)
    date = models.DateField(help_text="The date of the report that held it.")
    reason = models.TextField()
    loaded_at = models.DateTimeField(default=timezone.now)
    correction = models.ForeignKey(Correction, models.PROTECT, null=True, related_name="rejections")

    def __str__(self) -> str:
        return f"{self.action} of {self.uti}"
