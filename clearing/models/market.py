"""Market data. A correction is a new version; earlier ones are kept."""

from django.db import models
from django.utils import timezone

from backoffice.triggers import append_only
from clearing.models.fields import rate_field


class Observation(models.Model):
    date = models.DateField()
    index = models.CharField(max_length=60)
    value = rate_field(help_text="A rate as a fraction, or the level of a price index or currency.")
    version = models.PositiveIntegerField(default=1)
    recorded_at = models.DateTimeField(default=timezone.now)
    recorded_by = models.TextField()

    class Meta:
        abstract = True


class Quote(Observation):
    tenor = models.CharField(max_length=21)
    official = models.BooleanField(
        default=False, help_text="Set by auction; outranks loaded quotes."
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_quote_version", fields=["date", "index", "tenor", "version"]
            )
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.index} {self.tenor} on {self.date}"


class Fixing(Observation):
    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_fixing_version", fields=["index", "date", "version"])
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.index} on {self.date}"


class DiscountSwitch(models.Model):
    """From this date, the currency is discounted and price-aligned on this index."""

    currency = models.CharField(max_length=3)
    index = models.CharField(max_length=60)
    effective_date = models.DateField()

    class Meta:
        verbose_name_plural = "discount switches"
        constraints = [
            models.UniqueConstraint(name="one_switch_a_day", fields=["currency", "effective_date"])
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.currency} on {self.index} from {self.effective_date}"
