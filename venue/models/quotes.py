"""Requests for quote, the quotes that dealers give or stream, and their last looks."""

from decimal import Decimal

from django.contrib.postgres.fields import ArrayField
from django.contrib.postgres.indexes import GinIndex
from django.db import models
from django.db.models import F, Q

from clearing.models.fields import money_field
from venue.models.fields import Instruction, Side, Status, Taking, price_field
from venue.models.orders import Order
from venue.rules import matching
from venue.rules.instruments import Dates


class Rfq(Taking):
    """A standard request for quote. `side` is what the taker may do; `two_way`, what it asks."""

    BOTH = "both"

    symbol = models.CharField(max_length=24)
    fixing_date = models.DateField()
    value_date = models.DateField()
    side = models.CharField(max_length=4, choices=[*Side.choices, (BOTH, "Both")])
    two_way = models.BooleanField()
    dealers = ArrayField(models.CharField(max_length=32))

    class Meta:
        verbose_name = "RFQ"
        indexes = [
            models.Index(fields=["participant", "id"], name="venue_own_rfqs"),
            GinIndex(fields=["dealers"], name="venue_rfq_dealers"),
            models.Index(
                fields=["expires_at"], condition=Q(status=Status.OPEN), name="venue_rfq_expiry"
            ),
        ]

    def __str__(self) -> str:
        return f"RFQ {self.pk}"

    @property
    def dates(self) -> Dates:
        return Dates(self.fixing_date, self.value_date)

    def accounts(self) -> dict[int, Decimal]:
        return super().accounts() or dict(self.allocations.values_list("account_id", "quantity"))


class Allocation(models.Model):
    rfq = models.ForeignKey(Rfq, models.CASCADE, related_name="allocations")
    account = models.ForeignKey("clearing.Account", models.PROTECT, related_name="+")
    quantity = money_field()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.quantity:,} to {self.account}"


STANDING = Q(status__in=["live", "held"])


class Quote(Instruction):
    """A bid or an offer, in answer to an RFQ or streamed. A new price is a new quote."""

    class Direction(models.TextChoices):
        BID = "bid"
        OFFER = "offer"

    class Status(models.TextChoices):
        LIVE = "live"
        HELD = "held"
        FILLED = "filled"
        REJECTED = "rejected"
        REPLACED = "replaced"
        WITHDRAWN = "withdrawn"
        EXPIRED = "expired"

    ACTIVE_STATUSES = [Status.LIVE, Status.HELD]

    rfq = models.ForeignKey(Rfq, models.PROTECT, null=True, related_name="quotes")
    symbol = models.CharField(max_length=24)
    recipients = ArrayField(models.CharField(max_length=32))
    side = models.CharField(max_length=5, choices=Direction)
    price = price_field()
    remaining = money_field()
    status = models.CharField(max_length=10, choices=Status, default=Status.LIVE)
    held_for = models.CharField(max_length=32, blank=True)

    class Meta:
        indexes = [
            models.Index(fields=["participant", "id"], name="venue_own_quotes"),
            GinIndex(fields=["recipients"], name="venue_quote_recipients"),
            models.Index(fields=["symbol"], condition=STANDING, name="venue_standing_quotes"),
            models.Index(fields=["expires_at"], condition=STANDING, name="venue_quote_expiry"),
        ]
        constraints = [
            models.CheckConstraint(
                condition=Q(remaining__gte=0, remaining__lte=F("quantity")),
                name="venue_quote_not_overfilled",
            )
        ]

    def __str__(self) -> str:
        return f"Quote {self.pk}"

    @property
    def taker_side(self) -> str:
        return Side.SELL if self.side == self.Direction.BID else Side.BUY

    def for_matching(self) -> matching.BookEntry:
        return matching.BookEntry(
            id=self.pk,
            participant=self.participant_id,
            buys=self.side == self.Direction.BID,
            price=self.price,
            remaining=self.remaining,
            in_terms=self.in_terms,
        )


PENDING = Q(status="pending")


class Review(models.Model):
    """A maker's last look at the acceptance of its quote, by an RFQ or by an order."""

    class Status(models.TextChoices):
        PENDING = "pending"
        CONFIRMED = "confirmed"
        REJECTED = "rejected"
        LAPSED = "lapsed"

    ACTIVE_STATUSES = [Status.PENDING]

    quote = models.ForeignKey(Quote, models.PROTECT, related_name="reviews")
    rfq = models.ForeignKey(Rfq, models.PROTECT, null=True, related_name="reviews")
    order = models.ForeignKey(Order, models.PROTECT, null=True, related_name="reviews")
    maker = models.ForeignKey("venue.Participant", models.PROTECT, related_name="+")
    taker = models.ForeignKey("venue.Participant", models.PROTECT, related_name="+")
    cleared = models.BooleanField()
    base_amount = money_field()
    terms_amount = money_field()
    started_at = models.DateTimeField()
    ends_at = models.DateTimeField()
    status = models.CharField(max_length=10, choices=Status, default=Status.PENDING)
    reason = models.TextField(blank=True)
    execution = models.OneToOneField("venue.Execution", models.PROTECT, null=True)

    class Meta:
        verbose_name = "last look"
        indexes = [models.Index(fields=["ends_at"], condition=PENDING, name="venue_review_end")]
        constraints = [
            models.UniqueConstraint(fields=[name], condition=PENDING, name=f"venue_{name}_one_look")
            for name in ("quote", "rfq", "order")
        ]

    def __str__(self) -> str:
        return f"Last look {self.pk}"

    @property
    def taking(self) -> Rfq | Order:
        taking = self.rfq or self.order
        assert taking is not None, "A quote is accepted by an RFQ or by an order"
        return taking
