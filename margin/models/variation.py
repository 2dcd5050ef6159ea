"""Each close's variation margin, account by account."""

from dataclasses import fields

from django.db import models
from django.db.models import F, Q

from backoffice.triggers import append_only
from clearing.models import Account, Journal, ValuationRun
from clearing.models.fields import money_field, rate_field
from margin.rules.alignment import Accrual


class VariationRun(models.Model):
    """A close's variation margin, price alignment, coupons and fees, posted once."""

    date = models.DateField(primary_key=True)
    since = models.DateField("last close", null=True, unique=True)
    valuation = models.ForeignKey(ValuationRun, models.PROTECT, related_name="+")
    journal = models.OneToOneField(Journal, models.PROTECT, related_name="+")
    # Both are empty for a close by release 0.1.0, which posted only what was already due.
    next_date = models.DateField(null=True, help_text="It posted the payments due by this date.")
    final_through = models.DateField(
        null=True, help_text="No payment due by this date rests on a projected fixing."
    )
    waiting = models.IntegerField(
        default=0,
        help_text="Contracts whose payment awaits a fixing and the next close.",
    )
    last_fixing = models.BigIntegerField(
        null=True, help_text="The key of the latest fixing then recorded. Later ones are news."
    )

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
    left_out = money_field(
        default=0, help_text="The value of payments that are posted, and so not margined."
    )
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


class AlignmentRate(models.Model):
    """The rate at which a close aligned a currency. `Accrual` describes the fields.

    Where a fixing was awaited or is corrected, a later close adds a row in its place, which may be
    corrected in its turn.
    """

    run = models.ForeignKey(VariationRun, models.PROTECT, related_name="rates")
    currency = models.CharField(max_length=3)
    corrects = models.OneToOneField("self", models.PROTECT, null=True, related_name="+")
    index = models.CharField(max_length=60)
    day_basis = models.IntegerField()
    fixed = rate_field()
    awaited_nights = models.IntegerField()
    awaited_fixing = models.DateField(null=True)
    awaited_rate = rate_field()
    carry = models.DecimalField(max_digits=24, decimal_places=16)

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.currency} price alignment on {self.run_id}"

    @property
    def accrual(self) -> Accrual:
        return Accrual(**{field.name: getattr(self, field.name) for field in fields(Accrual)})
