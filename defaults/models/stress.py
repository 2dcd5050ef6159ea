"""The house's own stress scenarios, and what each close's stress tests found."""

from decimal import Decimal

from django.db import models
from django.utils import timezone

from backoffice.triggers import append_only
from clearing.models import Account, Member
from clearing.models.fields import money_field


class StressScenario(models.Model):
    """A version of a scenario that staff loaded. The latest of a name replaces any shipped one."""

    name = models.CharField(max_length=80)
    description = models.TextField(blank=True)
    start_date = models.DateField(null=True)
    source = models.TextField(blank=True)
    moves = models.JSONField(help_text="Market, currency, index, tenor and size. None if retired.")
    recorded_at = models.DateTimeField(default=timezone.now)
    recorded_by = models.TextField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.name


class StressRun(models.Model):
    """A close's stress tests, beside the house's resources then. Amounts are in US dollars."""

    date = models.DateField(primary_key=True)
    cover_two = money_field("two largest stress losses")
    largest = money_field("the larger of the two")
    scenario = models.CharField(max_length=80, blank=True)
    groups = models.JSONField(help_text="The codes of the two groups, the larger first.")
    fund_held = money_field()
    house_capital = money_field()
    unconverted = models.JSONField(help_text="The currencies that had no rate to the dollar.")

    class Meta:
        verbose_name = "stress test"
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Stress tests of {self.date}"

    @property
    def resources(self) -> Decimal:
        return self.fund_held + self.house_capital


class StressLoss(models.Model):
    """What a member's accounts would lose above their initial margin in one scenario."""

    run = models.ForeignKey(StressRun, models.PROTECT, related_name="losses", db_index=False)
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    group = models.CharField(max_length=40)
    scenario = models.CharField(max_length=80)
    currency = models.CharField(max_length=3)
    loss_over_margin = money_field()

    class Meta:
        verbose_name_plural = "stress losses"
        constraints = [
            models.UniqueConstraint(
                name="one_stress_loss", fields=["run", "member", "scenario", "currency"]
            )
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.member} in {self.scenario}"


class MemberMargin(models.Model):
    """A member's initial margin at a close, in dollars and without extra margin."""

    run = models.ForeignKey(StressRun, models.PROTECT, related_name="margins", db_index=False)
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    initial_margin = money_field()

    class Meta:
        constraints = [models.UniqueConstraint(name="one_member_margin", fields=["run", "member"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.member}'s initial margin"


class ExtraMargin(models.Model):
    """An account's part, in dollars, of what its group's stress loss had above the limit."""

    run = models.ForeignKey(StressRun, models.PROTECT, related_name="extras", db_index=False)
    account = models.ForeignKey(
        Account, models.PROTECT, related_name="+", help_text="For a net omnibus, its oldest."
    )
    name = models.CharField("account", max_length=40)
    scenario = models.CharField(max_length=80)
    limit = money_field(help_text="On the group's stress loss over margin.")
    amount = money_field()

    class Meta:
        constraints = [models.UniqueConstraint(name="one_extra_margin", fields=["run", "account"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.name}'s extra margin"
