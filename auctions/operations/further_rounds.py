"""Holds an auction again when it drew no valid price."""

from datetime import datetime

from django.db import transaction

from auctions.models import Auction
from auctions.operations import windows
from auctions.readers.outcomes import drew_no_price
from auctions.rules.prices import PRICE_UNIT
from backoffice.errors import Refusal
from clearing.rules.money import share

MOST_LOTS = 10
MOST_ROUNDS = 10


@transaction.atomic
def hold_further_round(
    auction: Auction, opens_at: datetime, closes_at: datetime, lots: int = 1
) -> list[Auction]:
    """Offer again, whole or in equal lots, what drew no valid price. Return the new auctions.

    It is refused unless the auction's window has closed and it is undecided. Only a close-out can
    be split into lots.
    """
    auction, now = windows.hold_one(auction)
    if auction.is_lot:
        raise Refusal("A defaulter's lot is offered again from the default's console.")
    if auction.status(now) is not Auction.Status.CLOSED:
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
