"""The currency pairs, and the instruments that have an order book."""

from datetime import datetime
from decimal import Decimal

from django.core.validators import MaxValueValidator, RegexValidator
from django.db import models
from django.db.models import Q

from clearing.rules.money import minor_unit
from venue.models.fields import PRICE_DECIMALS


class Pair(models.Model):
    code = models.CharField(
        primary_key=True,
        max_length=7,
        validators=[RegexValidator(r"\AUSD/[A-Z]{3}\Z", "Write a pair like USD/BRL.")],
    )
    price_decimals = models.PositiveSmallIntegerField(
        validators=[MaxValueValidator(PRICE_DECIMALS)]
    )

    class Meta:
        verbose_name = "currency pair"
        ordering = ["code"]

    def __str__(self) -> str:
        return self.code

    @property
    def terms_currency(self) -> str:
        return self.code[-3:]

    @property
    def terms_unit(self) -> Decimal:
        return minor_unit(self.terms_currency)


class InstrumentQuerySet(models.QuerySet["Instrument"]):
    def open_at(self, now: datetime) -> "InstrumentQuerySet":
        return self.filter(Q(closes_at=None) | Q(closes_at__gt=now), listed=True)


class Instrument(models.Model):
    """A standing tenor, whose dates roll, or the dates of an indication of interest."""

    symbol = models.CharField(primary_key=True, max_length=24)
    pair = models.ForeignKey(Pair, models.PROTECT, related_name="instruments")
    tenor = models.CharField(max_length=5, blank=True)
    fixing_date = models.DateField(null=True)
    value_date = models.DateField(null=True)
    closes_at = models.DateTimeField(null=True)
    streamed = models.BooleanField("open to reverse RFQ", default=False)
    listed = models.BooleanField(default=True, help_text="Delisting cancels its orders and quotes.")

    objects = InstrumentQuerySet.as_manager()

    class Meta:
        ordering = ["symbol"]

    def __str__(self) -> str:
        return self.symbol
