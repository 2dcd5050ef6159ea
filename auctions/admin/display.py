"""How auctions and their prices look to staff. Prices come only from `Submission.unsealed`."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from fractions import Fraction
from typing import Any

from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString

from auctions import bidding, conduct
from auctions.close_out import ALL_OR_NOTHING, SLICES, order_book
from auctions.models import Auction, Submission
from backoffice.admin import formats
from backoffice.admin.charts import line_chart

Status = Auction.Status

COLOURS = {
    Status.OPEN: "success",
    Status.SCHEDULED: "info",
    Status.CLOSED: "warning",
    Status.MISSED: "danger",
    Status.FAILED: "danger",
    Status.DECIDED: "primary",
}
SEALED = SafeString('<span class="nv-number" title="Sealed">•••</span>')
OFF_THE_SCALE = 5  # A cap this many times the dearest price would flatten the curve.
LEVEL: dict[str, Any] = {"borderDash": [6, 4], "pointRadius": 0}


def badge(text: object, colour: str = "") -> SafeString:
    context = {"text": text, "variant": colour}
    return SafeString(render_to_string("unfold/helpers/label.html", context))


def status_badge(auction: Auction, now: datetime) -> SafeString:
    status = auction.status(now)
    return badge(status.label, COLOURS.get(status, ""))


def window(auction: Auction) -> str:
    if not auction.closes_at:
        return "None"
    opens_at, closes_at = map(timezone.localtime, auction.window)
    return f"{opens_at:%Y-%m-%d %H:%M:%S} to {closes_at:%H:%M:%S %Z}"


def auction_table(auctions: Iterable[Auction], now: datetime) -> SafeString:
    def row(auction: Auction) -> list[object]:
        standing = bidding.standing(auction)
        flagged = sum(bool(each.flagged) for each in standing)
        return [
            *(formats.link(auction), status_badge(auction, now), window(auction)),
            formats.amount(auction.lot_size, places=0),
            formats.amount(len(standing), places=0),
            badge(f"{flagged} flagged", "danger") if flagged else "",
        ]

    return formats.table(["Auction", "State", "Window", "Size", "Bidders", ""], map(row, auctions))


def submission_table(auction: Auction, may_rule: bool) -> SafeString:
    names = ("bid", "offer") if auction.is_mid else SLICES
    versions = auction.submissions.select_related("bidder__member", "ruling").order_by("-pk")
    standing = set(bidding.standing(auction))

    def row(each: Submission) -> Iterator[object]:
        yield from (each.bidder, each.version, f"{timezone.localtime(each.received_at):%H:%M:%S}")
        seen = each.unsealed
        for name in names:
            yield (
                formats.number(seen[name]) if name in seen else "" if auction.closed_at else SEALED
            )
        yield _standing(each, each in standing)
        ruling = reverse("admin:auctions_auction_disregard", args=[auction.pk, each.pk])
        yield (
            formats.link_to(ruling, "Disregard")
            if may_rule and each.flagged and each in standing
            else ""
        )

    labels = [f"{name}%" if name.isdigit() else name.capitalize() for name in names]
    headers = ["Bidder", "Version", "Received", *labels, "Standing", ""]
    return formats.table(headers, (list(row(each)) for each in versions), "No prices yet.")


def _standing(submission: Submission, stands: bool) -> SafeString | str:
    if submission.is_disregarded:
        return format_html("{} {}", badge("Disregarded", "danger"), submission.ruling.reason)
    if not submission.sealed_prices:
        return "Withdrawn"
    if not stands:
        return "Superseded"
    return badge("Possible manifest error", "danger") if submission.flagged else "Stands"


def price_chart(auction: Auction) -> SafeString | None:
    """Drawn only after the close."""
    if not auction.closed_at or not (counted := conduct.counted(auction)):
        return None
    if not auction.is_mid:
        return _bid_curve(auction)
    mid = conduct.mid_of(auction, auction.reference_bp).price
    series = {
        "Bids": enumerate(sorted((each.prices["bid"] for each in counted), reverse=True), 1),
        "Offers": enumerate(sorted(each.prices["offer"] for each in counted), 1),
        "Mid": [(1, mid), (max(2, len(counted)), mid)],
    }
    return line_chart("Ranked quotes", series, "Rank", "Spread (bp)", {"Mid": LEVEL})


def _bid_curve(auction: Auction) -> SafeString | None:
    bids, position, mid = conduct.bids_of(auction), auction.position, auction.reference_bp
    if position.cap is None:
        return None
    steps, depth = [], Fraction(0)
    for price, _, size in order_book(bids, position, mid):
        steps += [(depth, price), (depth := depth + 100 * size, price)]
    worst = Fraction(mid) + (-position.cap if position.net > 0 else position.cap)
    dearest = max(position.cost(price, mid) for bid in bids for price in bid.prices.values())
    far = position.cap > OFF_THE_SCALE * max(Fraction(dearest), Fraction(1))
    cap = f"Cap, off the scale at {float(worst):.2f}" if far else "Cap"
    levels: dict[str, Any] = {"Mid": mid, cap: worst}
    if (cleared_at := conduct.award_of(auction).price) is not None:
        levels["Clearing price"] = cleared_at
    series: dict[str, Any] = {"Slices": steps} | {
        name: [(0, level), (max(depth, 100), level)] for name, level in levels.items()
    }
    if far:
        series[cap] = []
    series["All or nothing"] = [
        (100, bid.prices[ALL_OR_NOTHING]) for bid in bids if ALL_OR_NOTHING in bid.prices
    ]
    styles: dict[str, Any] = dict.fromkeys(levels, LEVEL)
    styles["All or nothing"] = {"showLine": False, "pointRadius": 5}
    return line_chart("Bid curve", series, "Cumulative size (% of the lot)", "Price (bp)", styles)
