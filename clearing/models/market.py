"""Market data. A correction is a new version; earlier ones are kept."""

from django.db import models
from django.db.models import Exists, OuterRef
from django.utils import timezone

from backoffice.triggers import append_only, never_deleted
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


class Quotes(models.QuerySet["Quote"]):
    def not_withdrawn(self, last_quote: int | None = None) -> "Quotes":
        """Leave out withdrawals, and the versions that they took out of use.

        With `last_quote`, it is as if nothing had been recorded after the row with that key.
        """
        known = models.Q() if last_quote is None else models.Q(pk__lte=last_quote)
        same = {name: OuterRef(name) for name in ("date", "index", "tenor", "official")}
        withdrawals = Quote.objects.filter(
            known, withdrawn=True, version__gte=OuterRef("version"), **same
        )
        return self.filter(known, ~Exists(withdrawals))


class Quote(Observation):
    """A version of a quote. A withdrawal is a version too, and repeats the value that it ends."""

    tenor = models.CharField(max_length=21)
    official = models.BooleanField(
        default=False, help_text="Set by auction; outranks loaded quotes."
    )
    withdrawn = models.BooleanField(default=False, db_default=False)

    objects = Quotes.as_manager()

    class Meta:
        indexes = [
            models.Index(
                name="withdrawn_quotes",
                fields=["date", "index", "tenor"],
                condition=models.Q(withdrawn=True),
            ),
            models.Index(name="quotes_of_an_index", fields=["index", "date"]),
        ]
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


class MarketFlag(models.Model):
    """A value of a quote, or of a fixing if it has no tenor, that may be a mistake."""

    class State(models.TextChoices):
        WAITING = "waiting"
        ACCEPTED = "accepted"
        CORRECTED = "corrected"
        USED = "used", "Used unaccepted"
        LAPSED = "lapsed"

    date = models.DateField()
    index = models.CharField(max_length=60)
    tenor = models.CharField(max_length=21, blank=True)
    value = rate_field()
    reason = models.TextField()
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    raised_at = models.DateTimeField(default=timezone.now)
    used_on = models.DateField(
        null=True, blank=True, help_text="The first close that went ahead with it unaccepted."
    )
    accepted_at = models.DateTimeField(null=True, blank=True)
    accepted_by = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_flag_a_value", fields=["date", "index", "tenor", "value"]
            )
        ]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"{self.index} {self.tenor or 'fixing'} on {self.date}"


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
