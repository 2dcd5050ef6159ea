"""Fields and choices that several of the venue's tables share."""

from decimal import Decimal
from typing import Any

from django.conf import settings
from django.db import models

from clearing.models.fields import money_field
from venue.rules.instruments import BASE_CURRENCY
from venue.rules.last_look import Stage, TakerState

PRICE_DECIMALS = 6


def price_field(**options: Any) -> "models.DecimalField[Decimal, Decimal]":
    return models.DecimalField(max_digits=12, decimal_places=PRICE_DECIMALS, **options)


class Side(models.TextChoices):
    BUY = "buy"
    SELL = "sell"


class Method(models.TextChoices):
    BOOK = "book", "Order book"
    RFQ = "rfq", "Standard RFQ"
    REVERSE_RFQ = "reverse-rfq", "Reverse RFQ"


class Status(models.TextChoices):
    OPEN = Stage.OPEN.value
    PENDING = Stage.PENDING.value
    FILLED = Stage.FILLED.value
    CANCELLED = Stage.CANCELLED.value
    EXPIRED = Stage.EXPIRED.value


class Instruction(models.Model):
    """What orders, RFQs and quotes share: who, how much, cleared through what, and until when."""

    participant = models.ForeignKey(
        "venue.Participant", models.PROTECT, related_name="+", db_index=False
    )
    trader = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", db_index=False
    )
    pair = models.ForeignKey("venue.Pair", models.PROTECT, related_name="+", db_index=False)
    quantity = money_field()
    currency = models.CharField(max_length=3)
    account = models.ForeignKey(
        "clearing.Account", models.PROTECT, null=True, related_name="+", db_index=False
    )
    placed_at = models.DateTimeField()
    expires_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True

    @property
    def in_terms(self) -> bool:
        return self.currency != BASE_CURRENCY

    def accounts(self) -> dict[int, Decimal]:
        """The clearing accounts that share the trade, each with its part of the quantity."""
        return {self.account_id: self.quantity} if self.account_id else {}


class Taking(Instruction):
    """An instruction that can accept a quote, and then waits for the maker's last look."""

    ACTIVE_STATUSES = [Status.OPEN, Status.PENDING]

    cleared = models.BooleanField()
    status = models.CharField(max_length=10, choices=Status, default=Status.OPEN)
    reason = models.TextField(blank=True)
    review_ends_at = models.DateTimeField(null=True)
    ended_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True

    @property
    def state(self) -> TakerState:
        return TakerState(Stage(self.status), self.expires_at, self.review_ends_at)
