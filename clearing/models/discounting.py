from django.db import models
from django.utils import timezone

from backoffice.triggers import append_only


class FirstDiscountIndex(models.Model):
    """The index that discounts a currency until a rate change. The latest row is in force."""

    class Basis(models.TextChoices):
        CHOSEN = "chosen", "Chosen when the house was set up"
        VALUATION = "valuation", "Recorded at the first valuation"
        RATE_CHANGE = "rate-change", "Recorded for a rate change"
        UPGRADE = "upgrade", "Kept from release 0.1.0"

    currency = models.CharField(max_length=3)
    index = models.CharField(max_length=60)
    basis = models.CharField(max_length=20, choices=Basis)
    recorded_at = models.DateTimeField(default=timezone.now)
    recorded_by = models.TextField()

    class Meta:
        verbose_name_plural = "first discount indices"
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.currency} starts on {self.index}"

    @property
    def is_used(self) -> bool:
        """Whether values or a rate change rest on it, and it is no longer a mere choice."""
        return self.basis != self.Basis.CHOSEN
