"""Government bonds, their prices, and the haircuts and limits that the house has loaded."""

from django.db import models
from django.utils import timezone

from backoffice.triggers import append_only, never_deleted
from margin.rules.bonds import BondTerms


class Bond(models.Model):
    """A government bond that may be given as collateral."""

    isin = models.CharField("ISIN", max_length=12, primary_key=True)
    name = models.CharField(max_length=100, blank=True)
    issuer = models.CharField(max_length=2)
    currency = models.CharField(max_length=3)
    maturity_date = models.DateField()
    coupon_pct = models.DecimalField("coupon", max_digits=8, decimal_places=6)
    coupons_a_year = models.PositiveSmallIntegerField()

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return self.isin

    @property
    def terms(self) -> BondTerms:
        return BondTerms(
            self.isin,
            self.issuer,
            self.currency,
            self.maturity_date,
            self.coupon_pct,
            self.coupons_a_year,
        )


class BondPrice(models.Model):
    """A bond's clean price for 100 of nominal. A later row for the same date corrects it."""

    bond = models.ForeignKey(Bond, models.PROTECT, related_name="prices", db_index=False)
    date = models.DateField()
    price = models.DecimalField(max_digits=13, decimal_places=10)
    recorded_at = models.DateTimeField(default=timezone.now)
    recorded_by = models.TextField()

    class Meta:
        indexes = [models.Index(name="prices_of_a_bond", fields=["bond", "-date", "-id"])]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.bond_id} on {self.date}"


class CollateralRule(models.Model):
    """An issuer's or a currency's figures, in place of the shipped ones or those loaded before."""

    class Kind(models.TextChoices):
        BONDS = "haircuts", "Bond haircuts"
        FX = "fx-haircuts", "FX haircut"
        LIMIT = "concentration-limits", "Concentration limit"

    kind = models.CharField(max_length=20, choices=Kind)
    subject = models.CharField("issuer or currency", max_length=3)
    figures = models.JSONField(help_text="Decimals as text, by column or by most years to run.")
    effective_date = models.DateField(null=True, help_text="Empty if no day had been opened.")
    recorded_at = models.DateTimeField(default=timezone.now)
    recorded_by = models.TextField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of {self.subject}"
