"""The mid-setting auction: two-way quotes give crossing trades and one mid."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import ceil

from auctions.rules.prices import check_price, round_price
from backoffice.errors import Refusal


@dataclass(frozen=True)
class TwoWayQuote:
    member: str
    bid: Decimal
    offer: Decimal


@dataclass(frozen=True)
class Crossing:
    """A pair that two bidders must trade with each other. The one who bid is long."""

    long: str
    short: str
    price: Decimal


@dataclass(frozen=True)
class MidPrice:
    price: Decimal
    from_market: bool
    crossings: tuple[Crossing, ...] = ()


def check_quote(quote: TwoWayQuote) -> None:
    """Refuse a quote whose bid is above its offer, or that has a price which cannot be booked."""
    check_price(quote.bid)
    check_price(quote.offer)
    if quote.bid > quote.offer:
        raise Refusal("The bid is above the offer: a bidder cannot cross itself.")


def set_mid(quotes: Sequence[TwoWayQuote], market_basis: Decimal) -> MidPrice:
    """The mid of quotes given earliest first, or the market's basis if none is left."""
    bids = sorted(quotes, key=lambda quote: -quote.bid)
    offers = sorted(quotes, key=lambda quote: quote.offer)
    crossings = tuple(
        Crossing(buyer.member, seller.member, round_price((buyer.bid + seller.offer) / 2))
        for buyer, seller in zip(bids, offers, strict=True)
        if buyer.bid > seller.offer
    )
    quarter = ceil((len(quotes) - len(crossings)) / 4)
    if not quarter:
        return MidPrice(round_price(market_basis), from_market=True, crossings=crossings)
    best = slice(len(crossings), len(crossings) + quarter)
    total = sum(quote.bid for quote in bids[best]) + sum(quote.offer for quote in offers[best])
    mid = round_price(Fraction(total) / (2 * quarter))
    return MidPrice(mid, from_market=False, crossings=crossings)
