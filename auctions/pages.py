"""The bidder's web page. It reads here, and writes through the API."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from auctions.models import Auction, Message, Programme
from auctions.readers import outcomes, timetable
from auctions.rules.close_out import ALL_OR_NOTHING
from auctions.rules.lots import PRICE
from backoffice.access.callers import Caller
from backoffice.access.portal import portal_page, render_page
from backoffice.portal.overview import Task, on_overview
from clearing.readers.business_date import latest_day

Status = Auction.Status

MOST_MESSAGES = 8
LABELS = {
    PRICE: "Price above value",
    "bid": "Bid",
    "offer": "Offer",
    "10": "Up to 10%",
    "25": "10-25%",
    "50": "25-50%",
    "75": "50-75%",
    "100": "75-100%",
    "all": "All or nothing",
}
FIRST_SHOWN = (Status.OPEN, Status.SCHEDULED)


@on_overview(1)
def open_auctions(caller: Caller) -> Iterator[Task]:
    """Tell a bidder of each auction that is open."""
    if "bid" in caller.scopes:
        now = timetable.clock()
        for auction in Auction.objects.open_to(caller.member):
            if auction.status(now) is Status.OPEN:
                yield Task(f"{auction.programme}: {auction} is open for bids", reverse("auctions"))


@portal_page("bid", menu=("Auctions", "auctions"))
def bidders_page(request: HttpRequest, caller: Caller) -> HttpResponse:
    now, member = timetable.clock(), caller.member
    auctions = Auction.objects.open_to(member).order_by(
        "-programme_id", "-kind", "rank", "round", "lot"
    )
    rows = [_row(auction, member, now) for auction in auctions]
    day = latest_day()
    invitations = Programme.objects.filter(registration_cutoff__gte=day.date) if day else None
    context = {
        "now": now,
        "live": [row for status in FIRST_SHOWN for row in rows if row["status"] is status],
        "others": [row for row in rows if row["status"] not in FIRST_SHOWN],
        "invitations": invitations and invitations.exclude(bidders__member__code=member),
        "told": Message.objects.filter(member__code=member).order_by("-pk")[:MOST_MESSAGES],
    }
    return render_page(request, "auctions/bidder.html", context)


def _row(auction: Any, member: str, now: datetime) -> dict[str, Any]:
    own = auction.own[0] if auction.own else None
    prices = own.prices if own else {}
    labels = {name: LABELS[name] for name in auction.price_names}
    status = auction.status(now)
    return {
        "auction": auction,
        "status": status,
        "deadline": auction.closes_at if status is Status.OPEN else auction.opens_at,
        "terms": _terms(auction),
        "own": own,
        "flagged": [labels[name] for name in own.flagged] if own else [],
        "left_out": [labels[name] for name in auction.beyond_limit(prices)],
        "fields": [(name, label, _plain(prices.get(name))) for name, label in labels.items()],
        "prices": " / ".join(_price(name, price) for name, price in prices.items()),
        "result": _result(outcomes.result_for(auction, member)),
    }


def _plain(number: Decimal | None) -> str:
    return "" if number is None else f"{number.normalize():zf}"


def _price(name: str, price: Decimal) -> str:
    if name == PRICE:
        return f"{price:,}"
    return f"{_plain(price)} (all)" if name == ALL_OR_NOTHING else _plain(price)


def _terms(auction: Auction) -> str:
    if auction.is_lot:
        return (
            f"Bid what you would pay, in {auction.currency}, above the lot's value at the award. "
            "A negative price is paid to you. The highest wins the whole lot."
        )
    if (size := auction.lot_size) is None:
        return ""
    if auction.is_mid:
        return f"Quote the spread both ways, for {size:,.0f}. Crossing quotes trade."
    way = "higher" if size > 0 else "lower"
    terms = (
        f"You would be {auction.direction} {abs(size):,.0f}. Mid "
        f"{_plain(auction.mid_bp)} bp; a {way} price wins. Prices more than "
        f"{_plain(auction.cap_bp)} bp worse than the mid are left out."
    )
    if limit := auction.bid_offer_limit_bp:
        terms += f" So are prices more than {_plain(limit)} bp from the mid, on either side."
    return terms


def _result(result: outcomes.OwnResult | None) -> str:
    if result is None:
        return ""
    if result.price is not None:
        return f"Won at {result.price:,}"
    if result.outcome == "won":
        return f"Won {_plain(result.share_pct)}% at {_plain(result.price_bp)} bp"
    if result.outcome == "nothing":
        return "No trade"
    return f"Crossed: {result.outcome} at {_plain(result.price_bp)} bp"
