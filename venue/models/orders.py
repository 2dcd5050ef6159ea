"""Orders. The open ones are the order book: no process holds a copy."""

from decimal import Decimal

from django.db import models
from django.db.models import F, Q

from clearing.models.fields import money_field
from venue.models.fields import PRICE_DECIMALS, Method, Side, Status, Taking
from venue.rules import matching
from venue.rules.expiry import ExpiryType

ACTIVE = Q(status__in=Taking.ACTIVE_STATUSES)
RESTING = Q(status=Status.OPEN, method=Method.BOOK)


class OrderQuerySet(models.QuerySet["Order"]):
    def queue(self, symbol: str, cleared: bool, side: str) -> "OrderQuerySet":
        """One side of a book, first in line first."""
        orders = self.filter(RESTING, instrument=symbol, cleared=cleared, side=side)
        return orders.order_by("-price" if side == Side.BUY else "price", "id")


class Order(Taking):
    """Ids are given one order at a time, so they are the order of arrival."""

    instrument = models.ForeignKey("venue.Instrument", models.PROTECT, db_index=False)
    method = models.CharField(max_length=12, choices=Method)
    side = models.CharField(max_length=4, choices=Side)
    price = models.DecimalField(max_digits=12, decimal_places=PRICE_DECIMALS, null=True)
    remaining = money_field()
    all_or_none = models.BooleanField()
    min_fill = models.DecimalField(max_digits=20, decimal_places=2, null=True)
    expiry = models.CharField(max_length=10, choices=[(e.value, e.value) for e in ExpiryType])
    quote = models.ForeignKey("venue.Quote", models.PROTECT, null=True, db_index=False)
    # What a replay needs besides the instruction: the credit that the order met on arrival, and
    # the last order to have arrived when this one left the book.
    credit_met = models.JSONField(default=dict)
    ended_after = models.BigIntegerField(null=True)

    objects = OrderQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(fields=["participant", "id"], name="venue_own_orders"),
            models.Index(fields=["participant"], condition=ACTIVE, name="venue_active_orders"),
            models.Index(
                fields=["instrument", "cleared", "-price", "id"],
                condition=RESTING & Q(side=Side.BUY),
                name="venue_bids",
            ),
            models.Index(
                fields=["instrument", "cleared", "price", "id"],
                condition=RESTING & Q(side=Side.SELL),
                name="venue_offers",
            ),
            models.Index(
                fields=["instrument"],
                condition=Q(status=Status.OPEN, method=Method.REVERSE_RFQ),
                name="venue_waiting_orders",
            ),
            models.Index(
                fields=["expires_at"], condition=Q(status=Status.OPEN), name="venue_order_expiry"
            ),
        ]
        constraints = [
            models.CheckConstraint(
                condition=Q(remaining__gte=0, remaining__lte=F("quantity")),
                name="venue_order_not_overfilled",
            )
        ]

    def __str__(self) -> str:
        return f"Order {self.pk}"

    @property
    def filled(self) -> Decimal:
        return self.quantity - self.remaining

    @property
    def dollars_left(self) -> Decimal:
        """What remains, at the order's own price. A market order in the terms currency has none."""
        if not self.in_terms or not self.remaining:
            return self.remaining
        return matching.to_base(self.remaining, self.price) if self.price else matching.ZERO

    def for_matching(self) -> matching.BookEntry:
        return matching.BookEntry(
            id=self.pk,
            participant=self.participant_id,
            buys=self.side == Side.BUY,
            price=self.price,
            remaining=self.remaining,
            min_fill=self.quantity if self.all_or_none else self.min_fill or matching.ZERO,
            in_terms=self.in_terms,
            immediate=self.expiry == ExpiryType.IMMEDIATE_OR_CANCEL or self.quote_id is not None,
            expires_at=self.expires_at,
            account=self.account_id,
        )
