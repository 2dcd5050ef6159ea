"""What collateral has earned: interest on cash, and bonds' coupons."""

from django.db import models

from backoffice.triggers import append_only
from clearing.models import Account, Journal
from clearing.models.fields import money_field


class IncomeRun(models.Model):
    """One currency's month of interest, or one bond's coupon. A second run corrects the first."""

    asset = models.CharField(max_length=12, help_text="A currency or an ISIN.")
    date = models.DateField(help_text="The month's last day, or the coupon's date.")
    currency = models.CharField(max_length=3)
    business_date = models.DateField(db_index=True)
    value_date = models.DateField()
    last_fixing = models.BigIntegerField(help_text="The key of the last fixing loaded by then.")
    journal = models.ForeignKey(Journal, models.PROTECT, null=True, related_name="+")

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        if self.kind == "interest":
            return f"Interest on {self.asset} collateral for {self.date:%B %Y}"
        return f"Coupon of {self.date} on {self.asset}"

    @property
    def kind(self) -> str:
        return "interest" if self.asset == self.currency else "coupon"


class CollateralIncome(models.Model):
    """What a run paid to one account. Interest at a negative rate is the account's to pay."""

    run = models.ForeignKey(IncomeRun, models.PROTECT, related_name="lines")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    amount = money_field()

    class Meta:
        verbose_name_plural = "collateral income"
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.run)
