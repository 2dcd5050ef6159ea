from auctions.models.auctions import PRICE_NAMES, Auction, AuctionQuerySet, Ruling, Submission
from auctions.models.messages import Message
from auctions.models.programmes import Bidder, Programme

__all__ = [
    "PRICE_NAMES",
    "Auction",
    "AuctionQuerySet",
    "Bidder",
    "Message",
    "Programme",
    "Ruling",
    "Submission",
]
