"""Which prices are so far out that their bidder is asked to check them."""

from decimal import Decimal

from auctions.rules.close_out import Position


def is_suspect_quote(price: Decimal, market_basis: Decimal, tolerance: Decimal) -> bool:
    """Say whether a mid-setting price is over `tolerance` basis points from the market's basis."""
    return abs(price - market_basis) > tolerance


def is_suspect_bid(price: Decimal, mid: Decimal, position: Position, tolerance: Decimal) -> bool:
    """Say whether a close-out price may be a manifest error.

    It may if it is more than `tolerance` basis points from every price between the mid and the cap.
    """
    cost = position.cost(price, mid)
    return cost < -tolerance or cost - tolerance > (position.cap or 0)
