"""The close-out auction: who takes over a net position, how much of it, and at what price."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from itertools import groupby, pairwise

from auctions.rules.prices import check_price
from backoffice.errors import Refusal

ALL_OR_NOTHING = "all"
SLICE_SIZES = {
    "10": Fraction(10, 100),
    "25": Fraction(15, 100),
    "50": Fraction(25, 100),
    "75": Fraction(25, 100),
    "100": Fraction(25, 100),
}
SLICES = (*SLICE_SIZES, ALL_OR_NOTHING)


@dataclass(frozen=True)
class Position:
    """The cash-only accounts' notionals in one bucket, and the bounds on a price for them."""

    net: Decimal
    gross: Decimal
    gross_client_cap: Decimal
    # How far from the mid a price may lie on either side, in basis points. None: any distance.
    bid_offer_limit: Decimal | None = None

    @classmethod
    def of(
        cls,
        notionals: Iterable[Decimal],
        gross_client_cap: Decimal,
        bid_offer_limit: Decimal | None = None,
    ) -> "Position":
        """Return the position that some accounts' signed notionals add up to."""
        held = list(notionals)
        net, gross = sum(held, Decimal(0)), sum(map(abs, held), Decimal(0))
        return cls(net, gross, gross_client_cap, bid_offer_limit)

    @property
    def direction(self) -> str:
        if not self.net:
            return "flat"
        return "long" if self.net > 0 else "short"

    @property
    def ratio(self) -> Fraction | None:
        """Net to gross; None when nobody has opted out."""
        return abs(Fraction(self.net)) / Fraction(self.gross) if self.gross else None

    @property
    def cap(self) -> Fraction | None:
        """The most a price may cost, in basis points; None when there is nothing to sell."""
        return Fraction(self.gross_client_cap) / self.ratio if self.ratio else None

    def cost(self, price: Decimal, mid: Decimal) -> Decimal:
        """What a price costs the sellers, in basis points. Negative is better than mid."""
        return mid - price if self.net > 0 else price - mid

    def within_cap(self, price: Decimal, mid: Decimal) -> bool:
        """Say whether a price costs the sellers no more than the auction's cap."""
        return self.cap is not None and Fraction(self.cost(price, mid)) <= self.cap

    def within_limit(self, price: Decimal, mid: Decimal) -> bool:
        """Say whether a price is within the bid/offer limit of the mid, if there is a limit."""
        return self.bid_offer_limit is None or abs(price - mid) <= self.bid_offer_limit

    def admits(self, price: Decimal, mid: Decimal) -> bool:
        """Whether a price counts: it must be within both the cap and any bid/offer limit."""
        return self.within_cap(price, mid) and self.within_limit(price, mid)


@dataclass(frozen=True)
class Bid:
    """One bidder's prices, keyed by the names in `SLICES`."""

    member: str
    prices: Mapping[str, Decimal]


@dataclass(frozen=True)
class Award:
    """The clearing price, and each winner's share of what was offered."""

    price: Decimal | None = None
    shares: Mapping[str, Fraction] = field(default_factory=dict)

    @property
    def fill(self) -> Fraction:
        return sum(self.shares.values(), Fraction(0))


def check_bid(bid: Bid, position: Position) -> None:
    """Refuse a bid unless its slices run from the first without gaps and never get cheaper."""
    if not bid.prices or not set(bid.prices) <= set(SLICES):
        raise Refusal(f"A bid prices one or more of the slices {', '.join(SLICES)}.")
    for price in bid.prices.values():
        check_price(price)
    for earlier, later in pairwise(SLICE_SIZES):
        if later not in bid.prices:
            continue
        if earlier not in bid.prices:
            raise Refusal(f"Slice {later} is priced but slice {earlier} is not: leave no gaps.")
        if position.net and position.cost(bid.prices[later], bid.prices[earlier]) < 0:
            way = "rise" if position.net > 0 else "fall"
            raise Refusal(
                f"Slice {later} is cheaper than slice {earlier}: the net is "
                f"{position.direction}, so prices may not {way} from one slice to the next."
            )


def award(bids: Sequence[Bid], position: Position, mid: Decimal) -> Award:
    """Decide one auction from bids given earliest first, and return its price and winners.

    Slices are taken cheapest first, and all clear at the price of the last one taken. The best
    all-or-nothing price wins instead if it is cheaper, or if the slices do not fill the lot.
    """
    by_slices = _take_slices(bids, position, mid)
    whole = [
        (bid.member, bid.prices[ALL_OR_NOTHING])
        for bid in bids
        if ALL_OR_NOTHING in bid.prices and position.admits(bid.prices[ALL_OR_NOTHING], mid)
    ]
    if not whole:
        return by_slices
    member, price = min(whole, key=lambda offer: position.cost(offer[1], mid))
    if by_slices.price is None or by_slices.fill < 1 or position.cost(price, by_slices.price) < 0:
        return Award(price, {member: Fraction(1)})
    return by_slices


def order_book(
    bids: Sequence[Bid], position: Position, mid: Decimal
) -> list[tuple[Decimal, str, Fraction]]:
    """Each slice within any bid/offer limit as (price, member, size), cheapest first.

    Slices above the cap are included.
    """
    slices = [
        (bid.prices[name], bid.member, size)
        for bid in bids
        for name, size in SLICE_SIZES.items()
        if name in bid.prices and position.within_limit(bid.prices[name], mid)
    ]
    return sorted(slices, key=lambda row: position.cost(row[0], mid))


def _take_slices(bids: Sequence[Bid], position: Position, mid: Decimal) -> Award:
    shares: dict[str, Fraction] = {}
    left, clearing_price = Fraction(1), None
    for price, group in groupby(order_book(bids, position, mid), key=lambda row: row[0]):
        if not left or not position.within_cap(price, mid):
            break
        level = list(group)
        offered = sum(size for _, _, size in level)
        taken = min(left, Fraction(offered))
        for _, member, size in level:
            shares[member] = shares.get(member, Fraction(0)) + size * taken / offered
        left, clearing_price = left - taken, price
    return Award(clearing_price, shares)
