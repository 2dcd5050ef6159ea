"""The life of a programme's auctions: planned, made ready, perhaps held again, and decided."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db import transaction

from auctions.models import Auction, Programme, Submission
from auctions.operations import bidding, windows
from auctions.operations.messages import clock_time
from auctions.rules.close_out import Award, Bid, award
from auctions.rules.mid_price import MidPrice, TwoWayQuote, set_mid
from auctions.rules.prices import PRICE_UNIT, round_price
from backoffice.errors import NotFound, Refusal
from clearing.rules.money import share

Status = Auction.Status
MOST_LOTS = 10
MOST_ROUNDS = 10


def find_programme(code: str | None) -> Programme:
    if not code:
        raise Refusal("Name the notice, with --notice CODE.")
    if programme := Programme.objects.filter(code=code).first():
        return programme
    raise NotFound(f"There is no notice {code} with auctions.")


def plan(code: str, tenors: Sequence[str], cutoff: date, manifest_error_bp: Decimal) -> Programme:
    """One auction of each kind for each bucket. Buckets that stay keep their windows."""
    programme, _ = Programme.objects.update_or_create(
        code=code, defaults={"registration_cutoff": cutoff, "manifest_error_bp": manifest_error_bp}
    )
    programme.auctions.exclude(tenor__in=tenors).delete()
    for kind in Auction.Kind.values:
        for rank, tenor in enumerate(tenors):
            programme.auctions.update_or_create(kind=kind, tenor=tenor, defaults={"rank": rank})
    return programme


def make_ready(programme: Programme, kind: str, terms: Mapping[str, Mapping[str, Any]]) -> None:
    """Set the terms, by tenor, that let the auctions of one kind take prices."""
    held, now = windows.hold(programme.auctions.filter(kind=kind))
    for auction in held:
        if not auction.closed_at:
            Auction.objects.filter(pk=auction.pk).update(ready_at=now, **terms[auction.tenor])


def stand_down(programme: Programme, keep_windows: bool = True) -> None:
    """Take back the terms, or refuse if any auction has started."""
    held, now = windows.hold(programme.auctions.all())
    if any(windows.has_started(auction, now) for auction in held):
        raise Refusal(f"The auctions of {programme} have started: there is no way back.")
    programme.auctions.update(ready_at=None)
    if not keep_windows:
        programme.auctions.update(opens_at=None, closes_at=None)


def obstacle(auction: Auction, now: datetime) -> str:
    """Why the auction cannot be decided yet, or nothing."""
    status = auction.status(now)
    if status in (Status.SCHEDULED, Status.OPEN):
        return f"The {auction} auction closes at {clock_time(auction.window.closes_at)}."
    if status is Status.MISSED:
        return f"The {auction} window passed before the auction was ready. Set a new one."
    return ""


def mid_of(auction: Auction, market_basis: Decimal) -> MidPrice:
    quotes = [TwoWayQuote(str(each.bidder), **each.prices) for each in counted(auction)]
    return set_mid(quotes, market_basis)


def bids_of(auction: Auction) -> list[Bid]:
    return [Bid(str(each.bidder), each.prices) for each in counted(auction)]


def award_of(auction: Auction) -> Award:
    bids = bids_of(auction)
    return award(bids, auction.position, auction.reference_bp) if bids else Award()


def counted(auction: Auction) -> list[Submission]:
    return [] if auction.failure else bidding.standing(auction)


@dataclass(frozen=True)
class OwnResult:
    """A winner's share of the lot, or the side that a crossed quote must take."""

    outcome: str  # "won", "long", "short" or "nothing".
    share_pct: Decimal | None = None
    price_bp: Decimal | None = None


def result_for(auction: Auction, member: str) -> OwnResult | None:
    if not auction.decided:
        return None
    if auction.is_mid:
        for crossing in mid_of(auction, Decimal(0)).crossings:
            if member in (crossing.long, crossing.short):
                side = "long" if member == crossing.long else "short"
                return OwnResult(side, price_bp=crossing.price)
    elif member in (won := award_of(auction)).shares:
        return OwnResult("won", round_price(won.shares[member] * 100), won.price)
    return OwnResult("nothing")


def mark_decided(auctions: Sequence[Auction], now: datetime) -> None:
    for auction in auctions:
        auction.decided, auction.closed_at = True, auction.closed_at or now
        auction.save()


def drew_no_price(auction: Auction) -> bool:
    return not counted(auction) if auction.is_mid else not award_of(auction).fill


@transaction.atomic
def hold_further_round(
    auction: Auction, opens_at: datetime, closes_at: datetime, lots: int = 1
) -> list[Auction]:
    """Offer again, whole or in equal lots, what drew no valid price."""
    auction, now = windows.hold_one(auction)
    if auction.status(now) is not Status.CLOSED:
        raise Refusal("A further round follows a window that has closed and is not yet decided.")
    if not drew_no_price(auction):
        raise Refusal(f"The {auction} auction drew a valid price, which is firm.")
    if auction.round >= MOST_ROUNDS:
        raise Refusal(f"A bucket has at most {MOST_ROUNDS} rounds.")
    if auction.is_mid and lots != 1:
        raise Refusal("A mid-setting auction sells nothing, so it cannot be split.")
    if not 1 <= lots <= min(MOST_LOTS, int(auction.portion_pct)):
        raise Refusal(f"Split into at most {MOST_LOTS} lots, each at least 1% of the net.")
    portions = share(auction.portion_pct, dict.fromkeys(range(lots), 1), PRICE_UNIT)
    return windows.replace(auction, list(portions.values()), opens_at, closes_at)
