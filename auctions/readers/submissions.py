"""Which of the bidders' submissions stand, and which count when an auction is decided."""

from auctions.models import Auction, Bidder, Submission
from auctions.rules.close_out import Bid


def latest(auction: Auction, bidder: Bidder) -> Submission | None:
    """Return a bidder's newest version in an auction, even a withdrawal, or None if it has none."""
    return auction.submissions.filter(bidder=bidder).order_by("version").last()


def standing(auction: Auction) -> list[Submission]:
    """Return each bidder's newest version, unless that is a withdrawal or has been disregarded.

    They come in the order in which they arrived, which is the order that breaks ties.
    """
    versions = auction.submissions.select_related("bidder__member", "ruling")
    newest = versions.order_by("bidder_id", "-version").distinct("bidder_id")
    valid = (each for each in newest if each.sealed_prices and not each.is_disregarded)
    return sorted(valid, key=lambda submission: submission.pk)


def bids_of(auction: Auction) -> list[Bid]:
    """Return the bids that count in a close-out auction, earliest first."""
    return [Bid(str(each.bidder), each.prices) for each in counted(auction)]


def counted(auction: Auction) -> list[Submission]:
    """Return the submissions that decide an auction: those that stand, or none if it has failed."""
    return [] if auction.failure else standing(auction)
