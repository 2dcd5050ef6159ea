"""Auctions, and every version of what their bidders submitted."""

import datetime
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

import pgtrigger
from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from auctions.models.fields import percent_field, price_field
from auctions.models.programmes import Bidder, Programme
from auctions.rules.close_out import SLICES, Position
from auctions.rules.lots import PRICE
from auctions.rules.prices import round_price
from backoffice.errors import Refusal
from backoffice.triggers import append_only
from clearing.models.fields import money_field

PRICE_NAMES = ("bid", "offer", *SLICES)


class Window(NamedTuple):
    opens_at: datetime.datetime
    closes_at: datetime.datetime


class AuctionQuerySet(models.QuerySet["Auction"]):
    def current(self) -> "AuctionQuerySet":
        """Leaves out those that a further round has replaced."""
        return self.filter(replaced=False)

    def open_to(self, member: str) -> "AuctionQuerySet":
        """Those that the member may bid in, each with its own latest version in `own`."""
        own = Submission.objects.filter(bidder__member__code=member).select_related("ruling")
        newest = own.order_by("auction_id", "-version").distinct("auction_id")
        return (
            self.filter(programme__bidders__member__code=member)
            .select_related("programme")
            .prefetch_related(models.Prefetch("submissions", newest, to_attr="own"))
        )


class Auction(models.Model):
    """One round of sealed bidding: in a rate change's bucket, or for a defaulter's lot.

    With a window it is live. Without one, a rate change's is run by file, and a defaulter's lot is
    open until the house ends it. A defaulter's lot has its currency in `tenor`.
    """

    class Kind(models.TextChoices):
        MID = "mid", "Mid-setting"
        CLOSE_OUT = "close-out", "Close-out"
        LOT = "lot"

    class Status(models.TextChoices):
        WAITING = "waiting"
        SCHEDULED = "scheduled"
        OPEN = "open"
        BY_FILE = "by-file", "No window"
        MISSED = "missed", "Window missed"
        CLOSED = "closed"
        DECIDED = "decided"
        FAILED = "failed"
        REPLACED = "replaced"
        NOT_NEEDED = "not-needed", "Not needed"

    programme = models.ForeignKey(Programme, models.PROTECT, related_name="auctions")
    kind = models.CharField(max_length=10, choices=Kind)
    tenor = models.CharField(max_length=10)
    rank = models.PositiveSmallIntegerField(help_text="The place of its bucket, shortest first.")
    round = models.PositiveSmallIntegerField(default=1)
    lot = models.PositiveSmallIntegerField(default=1)
    portion_pct = percent_field(default=Decimal(100), help_text="This lot's part of the net.")
    opens_at = models.DateTimeField(null=True)
    closes_at = models.DateTimeField(null=True)

    ready_at = models.DateTimeField(null=True, help_text="When the terms below were set.")
    size = money_field(null=True, help_text="The size quoted for, or the bucket's signed net.")
    gross = money_field(null=True)
    gross_client_cap_bp = price_field(null=True)
    bid_offer_limit_bp = price_field(null=True)
    reference_bp = price_field(null=True, help_text="The market's basis, or else the mid.")

    opened_at = models.DateTimeField(null=True)
    closed_at = models.DateTimeField(null=True, help_text="From now on staff may see the prices.")
    decided = models.BooleanField(default=False)
    replaced = models.BooleanField(default=False)
    failure = models.TextField(blank=True)

    objects = AuctionQuerySet.as_manager()

    class Meta:
        ordering = ["programme_id", "-kind", "rank", "round", "lot"]
        constraints = [
            models.UniqueConstraint(
                name="one_auction_a_lot", fields=["programme", "kind", "tenor", "round", "lot"]
            ),
            models.CheckConstraint(
                name="window_is_whole",
                condition=Q(opens_at=None, closes_at=None)
                | Q(opens_at__isnull=False, closes_at__isnull=False, opens_at__lt=F("closes_at")),
            ),
        ]
        triggers = [
            pgtrigger.Protect(
                name="stays_closed",
                operation=pgtrigger.Update,
                condition=pgtrigger.Condition(
                    "OLD.closed_at IS NOT NULL AND "
                    "(OLD.closed_at, OLD.closes_at, OLD.size, OLD.reference_bp) IS DISTINCT FROM "
                    "(NEW.closed_at, NEW.closes_at, NEW.size, NEW.reference_bp)"
                ),
            )
        ]

    def __str__(self) -> str:
        name = f"{self.tenor} {self.get_kind_display().lower()}"
        name += f", round {self.round}" if self.round > 1 else ""
        return name + (f", lot {self.lot}" if self.portion_pct < 100 else "")

    @property
    def is_mid(self) -> bool:
        return self.kind == self.Kind.MID

    @property
    def is_lot(self) -> bool:
        return self.kind == self.Kind.LOT

    @property
    def currency(self) -> str | None:
        return self.tenor if self.is_lot else None

    @property
    def price_names(self) -> tuple[str, ...]:
        """The prices that a bidder may give."""
        if self.is_lot:
            return (PRICE,)
        return ("bid", "offer") if self.is_mid else tuple(SLICES)

    @property
    def open_until(self) -> str:
        """When bidding ends, as words to follow "until"."""
        if self.closes_at is None:
            return "the house ends it"
        return f"{timezone.localtime(self.closes_at):%Y-%m-%d %H:%M:%S %Z}"

    @property
    def window(self) -> Window:
        if self.opens_at is None or self.closes_at is None:
            raise Refusal(f"The {self} auction has no window.")
        return Window(self.opens_at, self.closes_at)

    @property
    def position(self) -> Position:
        return Position(self.size, self.gross, self.gross_client_cap_bp, self.bid_offer_limit_bp)

    @property
    def lot_size(self) -> Decimal | None:
        return None if self.size is None else round(self.size * self.portion_pct / 100, 2)

    @property
    def mid_bp(self) -> Decimal | None:
        return None if self.is_mid else self.reference_bp

    @property
    def direction(self) -> str | None:
        return None if self.mid_bp is None else self.position.direction

    @property
    def cap_bp(self) -> Decimal | None:
        cap = None if self.mid_bp is None else self.position.cap
        return None if cap is None else round_price(cap)

    def beyond_limit(self, prices: Mapping[str, Decimal]) -> list[str]:
        """The names of the prices that the bid/offer limit leaves out."""
        if self.bid_offer_limit_bp is None:
            return []
        within = self.position.within_limit
        return [name for name, price in prices.items() if not within(price, self.reference_bp)]

    def status(self, now: datetime.datetime) -> "Auction.Status":
        """The clock decides, whether or not a job has yet marked the window opened or closed."""
        states = self.Status
        for holds, status in (
            (self.failure, states.FAILED),
            (self.replaced, states.REPLACED),
            (self.size == 0, states.NOT_NEEDED),
            (self.decided, states.DECIDED),
            (self.closed_at, states.CLOSED),
            (not self.ready_at, states.WAITING),
            (not self.closes_at, states.OPEN if self.is_lot else states.BY_FILE),
        ):
            if holds:
                return status
        opens_at, closes_at = self.window
        if self.ready_at and self.ready_at >= closes_at:
            return states.MISSED
        if now < opens_at:
            return states.SCHEDULED
        return states.OPEN if now < closes_at else states.CLOSED


class Submission(models.Model):
    """One version of a bidder's prices. The latest stands; one with no prices withdraws."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="submissions")
    bidder = models.ForeignKey(Bidder, models.PROTECT, related_name="submissions")
    version = models.PositiveIntegerField()
    sealed_prices = models.JSONField()
    flagged = models.JSONField(default=list, help_text="Prices that may be manifest errors.")
    received_at = models.DateTimeField()
    submitted_by = models.TextField()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_bid_version", fields=["auction", "bidder", "version"])
        ]
        triggers = [
            append_only(),
            pgtrigger.Trigger(
                name="only_while_open",
                when=pgtrigger.Before,
                operation=pgtrigger.Insert,
                func="""
                    IF EXISTS (
                        SELECT FROM auctions_auction WHERE id = NEW.auction_id
                        AND (decided OR NEW.received_at >= closes_at)
                    ) THEN
                        RAISE EXCEPTION 'The auction has closed';
                    END IF;
                    RETURN NEW;
                """,
            ),
        ]

    def __str__(self) -> str:
        return f"{self.bidder}, version {self.version}"

    @property
    def prices(self) -> dict[str, Decimal]:
        """For the bidder itself and for the rules. Anything shown to staff uses `unsealed`."""
        stored = self.sealed_prices
        return {name: Decimal(stored[name]) for name in (*PRICE_NAMES, PRICE) if name in stored}

    @property
    def spreads(self) -> dict[str, Decimal]:
        """The prices that are in basis points, which a bid for a lot has none of."""
        return {name: price for name, price in self.prices.items() if name != PRICE}

    @property
    def lot_price(self) -> Decimal | None:
        return self.prices.get(PRICE)

    @property
    def unsealed(self) -> dict[str, Decimal]:
        """What staff may see: every price after the close, and before it only flagged ones."""
        closed = self.auction.closed_at is not None
        return {name: p for name, p in self.prices.items() if closed or name in self.flagged}

    @property
    def is_disregarded(self) -> bool:
        return hasattr(self, "ruling")


class Ruling(models.Model):
    """Staff's finding that a submission is to be disregarded, as a manifest error is."""

    submission = models.OneToOneField(Submission, models.PROTECT)
    reason = models.TextField()
    ruled_at = models.DateTimeField(default=timezone.now)
    ruled_by = models.TextField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.submission} disregarded"
