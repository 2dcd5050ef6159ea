"""Placing, amending and withdrawing prices. Nothing here logs, audits or repeats a price."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal

from django.db import transaction

from auctions.models import Auction, Bidder, Ruling, Submission
from auctions.operations import windows
from auctions.operations.messages import tell
from auctions.readers.submissions import latest, standing
from auctions.readers.timetable import clock_time
from auctions.rules.close_out import Bid, check_bid
from auctions.rules.manifest_errors import is_suspect_bid, is_suspect_quote
from auctions.rules.mid_price import TwoWayQuote, check_quote
from auctions.rules.prices import round_price
from backoffice import audit
from backoffice.errors import Conflict, Refusal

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
    if (last.prices if last else {}) == prices:
        return last
    if last and prices and last.version >= MOST_VERSIONS:
        raise Refusal(f"Prices may be amended at most {MOST_VERSIONS} times in one auction.")
    submission = auction.submissions.create(
        bidder=bidder,
        version=last.version + 1 if last else 1,
        sealed_prices={name: str(round_price(price)) for name, price in prices.items()},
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
    if not auction.is_mid:
        check_bid(Bid(str(bidder), prices), auction.position)
    elif set(prices) != {"bid", "offer"}:
        raise Refusal("A mid-setting quote has a bid and an offer, and nothing else.")
    else:
        check_quote(TwoWayQuote(str(bidder), **prices))


def _is_suspect(auction: Auction, price: Decimal) -> bool:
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
        raise Refusal(f"The bidder may correct it until {clock_time(auction.window.closes_at)}.")
    if status not in (Status.CLOSED, Status.BY_FILE):
        raise Refusal(f"It is too late: the {auction} auction is {status.label.lower()}.")
    if not submission.flagged:
        raise Refusal("Its bidder was never asked to check it, so it is firm.")
    if submission not in standing(auction):
        raise Refusal("That version no longer stands.")
    Ruling.objects.create(submission=submission, reason=reason, ruled_by=audit.actor_name())
    audit.record("bid.disregarded", submission, notice=auction.programme.code, auction=str(auction))
    tell(
        [submission.bidder.member],
        auction.programme.code,
        f"Your prices in the {auction} auction are disregarded",
        f"The house has ruled version {submission.version} a manifest error: {reason}",
    )
