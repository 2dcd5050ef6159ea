"""Each close's variation margin, account by account."""

from django.db import models
from django.db.models import F, Q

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
