"""A lot is sold whole, to the highest sealed bid.

A price is the money that the bidder pays above the lot's value, and is negative if the house must
pay. Of bids of -3m, -1m and -1m, received in that order, the second wins.
"""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from backoffice.errors import Refusal
from clearing.rules.money import minor_unit

PRICE = "price"
PRICE_LIMIT = Decimal(10) ** 14


class LotBid(NamedTuple):
    member: str
    price: Decimal


def check_lot_prices(prices: Mapping[str, Decimal], currency: str) -> None:
    """Refuse anything but one price that can be paid. Messages never repeat a sealed price."""
    if set(prices) != {PRICE}:
        raise Refusal(f"A bid for a lot has one price, in {currency}, and nothing else.")
    price = prices[PRICE]
    if not price.is_finite() or abs(price) >= PRICE_LIMIT:
        raise Refusal(f"A price must lie within {PRICE_LIMIT:,f} {currency} of zero.")
    if price % minor_unit(currency):
        raise Refusal(f"A price in {currency} is a multiple of {minor_unit(currency)}.")


def best_bid(bids: Sequence[LotBid]) -> LotBid | None:
    """Return the highest of bids that are in order of arrival, and the earlier on a tie."""
    return max(bids, key=lambda bid: bid.price, default=None)
