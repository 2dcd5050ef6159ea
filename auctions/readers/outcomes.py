"""What an auction's prices come to. Each outcome is worked out afresh from the submissions."""

from dataclasses import dataclass
from decimal import Decimal

from auctions.models import Auction
from auctions.readers.submissions import bids_of, counted
from auctions.rules.close_out import Award, award
from auctions.rules.lots import PRICE, LotBid, best_bid
from auctions.rules.mid_price import MidPrice, TwoWayQuote, set_mid
from auctions.rules.prices import round_price


def mid_of(auction: Auction, market_basis: Decimal) -> MidPrice:
    """Return the mid and the crossing trades that a mid-setting auction's quotes give.

    If no uncrossed quote is left, the mid is `market_basis`, in basis points.
    """
    quotes = [TwoWayQuote(str(each.bidder), **each.prices) for each in counted(auction)]
    return set_mid(quotes, market_basis)


def award_of(auction: Auction) -> Award:
    """Return a close-out auction's clearing price and winners. With no valid bid there are none."""
    bids = bids_of(auction)
    return award(bids, auction.position, auction.reference_bp) if bids else Award()


def winner_of(auction: Auction) -> LotBid | None:
    """Return the bid that wins a defaulter's lot, or None if no bid counts."""
    return best_bid([LotBid(str(each.bidder), each.prices[PRICE]) for each in counted(auction)])


@dataclass(frozen=True)
class OwnResult:
    """A winner's share of the lot, or the side that a crossed quote must take."""

    outcome: str  # "won", "long", "short" or "nothing".
    share_pct: Decimal | None = None
    price_bp: Decimal | None = None
    price: Decimal | None = None  # Of a defaulter's lot.


def result_for(auction: Auction, member: str) -> OwnResult | None:
    """Return what the member with this code got in an auction, or None until it is decided."""
    if not auction.decided:
        return None
    if auction.is_lot:
        if (best := winner_of(auction)) and best.member == member:
            return OwnResult("won", Decimal(100), price=best.price)
    elif auction.is_mid:
        for crossing in mid_of(auction, Decimal(0)).crossings:
            if member in (crossing.long, crossing.short):
                side = "long" if member == crossing.long else "short"
                return OwnResult(side, price_bp=crossing.price)
    elif member in (won := award_of(auction)).shares:
        return OwnResult("won", round_price(won.shares[member] * 100), won.price)
    return OwnResult("nothing")


def drew_no_price(auction: Auction) -> bool:
    """Say whether an auction has no price that could decide it, and so may be held again."""
    is_close_out = auction.kind == Auction.Kind.CLOSE_OUT
    return not (award_of(auction).fill if is_close_out else counted(auction))
