"""What the house sets: the daily cut-off, and limits on blended rates."""

import datetime

from django.core.validators import RegexValidator
from django.db import models
from django.db.models import F, Q

validate_currency = RegexValidator(r"^[A-Z]{3}\Z", "Give a three-letter code, such as USD.")


class Policy(models.Model):
    """The one row of settings."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1, editable=False)
    cut_off = models.TimeField(
        "daily cut-off",
        default=datetime.time(18),
        help_text="In the house's time zone. A later request waits for the next scheduled run.",
    )

    class Meta:
        verbose_name = verbose_name_plural = "compression cut-off"
        constraints = [models.CheckConstraint(name="one_compression_policy", condition=Q(id=1))]

    def __str__(self) -> str:
        return f"Requests close at {self.cut_off:%H:%M}"

    @classmethod
    def current(cls) -> "Policy":
        return cls.objects.first() or cls()

    def last_cut_off(self, now: datetime.datetime) -> datetime.datetime:
        """The latest cut-off that has passed. `now` is in the house's time zone."""
        day = now.date()
        if now.time() < self.cut_off:
            day -= datetime.timedelta(days=1)
        return datetime.datetime.combine(day, self.cut_off, now.tzinfo)


class RateLimit(models.Model):
    """No contract that blending registers on the currency's swaps has a rate outside these."""

    currency = models.CharField(max_length=3, unique=True, validators=[validate_currency])
    lowest_pct = models.DecimalField("lowest rate, %", max_digits=11, decimal_places=8)
    highest_pct = models.DecimalField("highest rate, %", max_digits=11, decimal_places=8)

    class Meta:
        ordering = ["currency"]
        verbose_name = "blended rate limit"
        constraints = [
            models.CheckConstraint(
                name="rate_limits_in_order",
                condition=Q(lowest_pct__lte=F("highest_pct")),
                violation_error_message="The lowest rate is above the highest.",
            )
        ]

    def __str__(self) -> str:
        return f"Limits on blended {self.currency} rates"
