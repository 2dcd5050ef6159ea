"""Placing, amending and withdrawing prices. Nothing here logs, audits or repeats a price."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal

from django.db import transaction

from auctions.models import PRICE_NAMES, Auction, Bidder, Ruling, Submission
from auctions.operations import windows
from auctions.operations.messages import tell
from auctions.readers.submissions import latest, standing
from auctions.readers.timetable import clock_time
from auctions.rules.close_out import Bid, check_bid
from auctions.rules.lots import check_lot_prices
from auctions.rules.manifest_errors import is_suspect_bid, is_suspect_quote
from auctions.rules.mid_price import TwoWayQuote, check_quote
from auctions.rules.prices import PRICE_UNIT
from backoffice import audit
from backoffice.errors import Conflict, Refusal
from clearing.models import Member
from clearing.models import Status as MemberStatus
from clearing.rules.money import minor_unit, round_to

Prices = Mapping[str, Decimal]
Status = Auction.Status

MOST_VERSIONS = 500


@transaction.atomic
def place(auction: Auction, bidder: Bidder, prices: Prices) -> Submission | None:
    """Replace a bidder's prices in an auction, or withdraw them if `prices` is empty.

    It returns the bidder's newest version, and raises `Conflict` unless the window is open.
    """
    auction, now = windows.hold_one(auction)
    status = auction.status(now)
    if status is Status.SCHEDULED:
        raise Conflict(f"The {auction} auction opens at {clock_time(auction.window.opens_at)}.")
    if status is not Status.OPEN:
        raise Conflict(f"The {auction} auction is not open: {status.label.lower()}.")
    return record(auction, bidder, prices, now)


def record(auction: Auction, bidder: Bidder, prices: Prices, now: datetime) -> Submission | None:
    """Store a new version of a bidder's prices, in an auction that the caller has locked.

    Sending the same prices again stores nothing, so they keep their place in time. Prices that
    break the auction's rules are refused, and the bidder is asked to check any that may be a
    manifest error. The bidder's newest version is returned, if it has one.
    """
    if prices:
        _check(auction, bidder, prices)
    last = latest(auction, bidder)
    if (last.prices if last and not last.is_disregarded else {}) == prices:
        return last
    if last and prices and last.version >= MOST_VERSIONS:
        raise Refusal(f"Prices may be amended at most {MOST_VERSIONS} times in one auction.")
    unit = minor_unit(auction.tenor) if auction.is_lot else PRICE_UNIT
    submission = auction.submissions.create(
        bidder=bidder,
        version=last.version + 1 if last else 1,
        sealed_prices={name: str(round_to(price, unit)) for name, price in prices.items()},
        flagged=[name for name, price in prices.items() if _is_suspect(auction, price)],
        received_at=now,
        submitted_by=audit.actor_name(),
    )
    action = "bid.placed" if prices else "bid.withdrawn"
    audit.record(action, submission, notice=auction.programme.code, auction=str(auction))
    if submission.flagged:
        tell(
            [bidder.member],
            auction.programme.code,
            f"Check your prices in the {auction} auction",
            f"Version {submission.version} is far from the market and may be a manifest error. "
            "Correct or withdraw it before the close. Otherwise it is firm, unless the house "
            "disregards it.",
        )
    return submission


def _check(auction: Auction, bidder: Bidder, prices: Prices) -> None:
    if bidder.member.status != MemberStatus.ACTIVE:
        raise Refusal(f"{bidder} is {bidder.member.status}, so it cannot bid.")
    if auction.is_lot:
        check_lot_prices(prices, auction.tenor)
    elif not set(prices) <= set(PRICE_NAMES):
        raise Refusal(f"The {auction} auction takes prices in basis points, as prices_bp.")
    elif not auction.is_mid:
        check_bid(Bid(str(bidder), prices), auction.position)
    elif set(prices) != {"bid", "offer"}:
        raise Refusal("A mid-setting quote has a bid and an offer, and nothing else.")
    else:
        check_quote(TwoWayQuote(str(bidder), **prices))


def _is_suspect(auction: Auction, price: Decimal) -> bool:
    if auction.is_lot:
        return False
    tolerance = auction.programme.manifest_error_bp
    if auction.is_mid:
        return is_suspect_quote(price, auction.reference_bp, tolerance)
    return is_suspect_bid(price, auction.reference_bp, auction.position, tolerance)


@transaction.atomic
def disregard(submission: Submission, reason: str) -> None:
    """Rule a submission a manifest error, so that none of its prices counts, and tell its bidder.

    It is refused unless the submission was flagged and still stands, its window is no longer open,
    and the auction is undecided.
    """
    auction, now = windows.hold_one(submission.auction)
    status = auction.status(now)
    if status is Status.OPEN:
        raise Refusal(f"The bidder may correct it until {auction.open_until}.")
    if status not in (Status.CLOSED, Status.BY_FILE):
        raise Refusal(f"It is too late: the {auction} auction is {status.label.lower()}.")
    if not submission.flagged:
        raise Refusal("Its bidder was never asked to check it, so it is firm.")
    if submission not in standing(auction):
        raise Refusal("That version no longer stands.")
    _rule_out(auction, submission, reason)
    tell(
        [submission.bidder.member],
        auction.programme.code,
        f"Your prices in the {auction} auction are disregarded",
        f"The house has ruled version {submission.version} a manifest error: {reason}",
    )


def void_bids(member: Member, reason: str) -> None:
    """Disregard a member's prices in every undecided auction, in the caller's transaction."""
    entered = Submission.objects.filter(bidder__member=member).values("auction")
    held, _ = windows.hold(Auction.objects.current().filter(pk__in=entered, decided=False))
    for auction in held:
        for submission in standing(auction):
            if submission.bidder.member == member:
                _rule_out(auction, submission, reason)


def _rule_out(auction: Auction, submission: Submission, reason: str) -> None:
    Ruling.objects.create(submission=submission, reason=reason, ruled_by=audit.actor_name())
    audit.record("bid.disregarded", submission, notice=auction.programme.code, auction=str(auction))
