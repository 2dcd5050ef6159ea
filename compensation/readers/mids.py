"""A notice's mid-setting auctions, and the mids that were fixed from them."""

from decimal import Decimal

from auctions.models import Auction, AuctionQuerySet
from auctions.readers.outcomes import mid_of
from auctions.rules.mid_price import Crossing
from compensation.models import Mid, Notice
from compensation.readers.results import required_run
from compensation.readers.stages import Step


def mid_auctions(notice: Notice) -> AuctionQuerySet:
    """Return a notice's mid-setting auctions, without those that a further round has replaced."""
    return notice.auctions.current().filter(kind=Auction.Kind.MID)


def mids_of(notice: Notice) -> dict[str, Mid]:
    """Return a notice's mids by tenor, shortest first. Refuse if they have not been fixed."""
    return {mid.tenor: mid for mid in required_run(notice, Step.FIX_MIDS).mids.order_by("pk")}


def spreads_of(notice: Notice) -> dict[str, Decimal]:
    """Return a notice's mids in basis points, by tenor. Refuse if they have not been fixed."""
    return {tenor: mid.mid_bp for tenor, mid in mids_of(notice).items()}


def crossings_of(mid: Mid) -> tuple[Crossing, ...]:
    """Return the trades between bidders whose quotes crossed in the auction that set a mid."""
    return tuple(Crossing(long, short, Decimal(price)) for long, short, price in mid.crossings)


def follows_from_quotes(mid: Mid, market_basis: Decimal) -> bool:
    """Say whether deciding a mid's auction again gives the stored price and crossings."""
    again = mid_of(mid.auction, market_basis)
    return (again.price, again.crossings) == (mid.mid_bp, crossings_of(mid))
