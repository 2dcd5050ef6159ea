"""How auctions and their prices look to staff. Prices come only from `Submission.unsealed`."""

from collections.abc import Iterable, Iterator
from datetime import datetime

from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString

from auctions.models import Auction, Submission
from auctions.readers import submissions
from backoffice.admin import formats
from backoffice.admin.formats import badge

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


def status_badge(auction: Auction, now: datetime) -> SafeString:
    status = auction.status(now)
    return badge(status.label, COLOURS.get(status, ""))


def window(auction: Auction) -> str:
    if not auction.closes_at:
        return "None" if auction.is_lot else "Not set"
    opens_at, closes_at = map(timezone.localtime, auction.window)
    return f"{opens_at:%Y-%m-%d %H:%M:%S} to {closes_at:%H:%M:%S %Z}"


def auction_table(auctions: Iterable[Auction], now: datetime) -> SafeString:
    def row(auction: Auction) -> list[object]:
        standing = submissions.standing(auction)
        flagged = sum(bool(each.flagged) for each in standing)
        return [
            *(formats.link(auction), status_badge(auction, now), window(auction)),
            formats.amount(auction.lot_size, places=0),
            formats.count(len(standing)),
            badge(f"{flagged} flagged", "danger") if flagged else "",
        ]

    return formats.table(["Auction", "State", "Window", "Size", "Bidders", ""], map(row, auctions))


def submission_table(auction: Auction, may_rule: bool) -> SafeString:
    names = auction.price_names
    versions = auction.submissions.select_related("bidder__member", "ruling").order_by("-pk")
    standing = set(submissions.standing(auction))

    def row(each: Submission) -> Iterator[object]:
        yield from (each.bidder, each.version, f"{timezone.localtime(each.received_at):%H:%M:%S}")
        seen = each.unsealed
        for name in names:
            if name in seen:
                yield formats.number(seen[name])
            else:
                yield "" if auction.closed_at else SEALED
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
    if submission.flagged:
        return badge("Possible manifest error", "danger")
    if submission.auction.beyond_limit(submission.unsealed):
        return badge("A price is beyond the limit", "warning")
    return "Stands"
