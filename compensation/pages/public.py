"""The page on which the market reads what has been published. It needs no sign-in."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from auctions.readers.timetable import clock_time
from backoffice.admin.text_tables import rendered
from backoffice.text_tables import Table, text_table
from compensation.models import Publication
from compensation.readers.totals import shown_figure

MOST_SHOWN = 60
WORDS = ("name", "lei", "tenor", "direction")
HEADINGS = {
    "name": "Participant",
    "lei": "LEI",
    "tenor": "Bucket",
    "up_to": "Size of the net",
    "low_bp": "Lowest cap (bp)",
    "high_bp": "Highest cap (bp)",
    "direction": "Direction",
    "net_notional": "Net",
    "gross_notional": "Gross",
    "net_gross_ratio": "Net/gross",
    "gross_client_cap_bp": "Client cap (bp)",
    "cap_bp": "Auction cap (bp)",
    "bid_offer_limit_bp": "Bid/offer limit (bp)",
    "mid_bp": "Mid (bp)",
    "fill_pct": "Fill (%)",
    "clearing_price_bp": "Price (bp)",
    "proceeds": "Proceeds",
}


@require_safe
@never_cache
def published(request: HttpRequest) -> HttpResponse:
    newest = Publication.objects.public().select_related("notice").order_by("-publish_at", "-pk")
    notices: dict[Any, dict[str, Publication]] = {}
    for publication in newest[:MOST_SHOWN]:
        notices.setdefault(publication.notice, {}).setdefault(publication.kind, publication)
    sections = [
        (notice, rendered(table for each in latest.values() for table in tables_of(each)))
        for notice, latest in notices.items()
    ]
    return render(request, "compensation/public.html", {"sections": sections})


def tables_of(publication: Publication) -> Iterator[Table]:
    """Yield a publication's rows as a table, and then any bidding windows that go out with it."""
    rows = publication.rows
    columns = [name for name in HEADINGS if any(row.get(name) is not None for row in rows)]
    note = f"As of {publication.as_of}; public from {clock_time(publication.publish_at)}."
    if by_market := [row["tenor"] for row in rows if row.get("mid_source") == "market"]:
        note += f" The mid is the market's basis for {', '.join(by_market)}."
    yield text_table(
        str(publication),
        [HEADINGS[name] for name in columns],
        ([_cell(name, row.get(name)) for name in columns] for row in rows),
        note,
    )
    if windows := publication.windows:
        timetable = (
            [each, clock_time(each.window.opens_at), clock_time(each.window.closes_at)]
            for each in windows
        )
        yield text_table("Bidding windows", ["Auction", "Opens", "Closes"], timetable)


def _cell(name: str, value: str | None) -> object:
    if name == "up_to":
        return f"Up to {Decimal(value):,}" if value else "Any other"
    if value is None or name in WORDS:
        return value
    return shown_figure(name, Decimal(value))
