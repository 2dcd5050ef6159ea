"""One auction's page, and what staff can do to it."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import Decimal

from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, path

from auctions.admin import display
from auctions.admin.charts import price_chart
from auctions.admin.forms import ExtendForm, FurtherRoundForm, ReasonForm
from auctions.models import Auction
from auctions.operations import bidding, further_rounds, windows
from auctions.readers import outcomes, submissions, timetable
from backoffice.admin import formats
from backoffice.admin.cards import Card, CardAdmin

Status = Auction.Status

SEALED_NOTE = "Prices are sealed until the close, except those flagged as possible manifest errors."


@admin.register(Auction)
class AuctionAdmin(CardAdmin):
    menu = (10, "gavel")
    list_display = ["name", "notice", "state", "window"]
    list_filter = ["programme", "kind"]
    list_select_related = ["programme"]
    search_fields = ["programme__code", "tenor"]

    @admin.display(description="auction")
    def name(self, auction: Auction) -> str:
        return str(auction)

    def notice(self, auction: Auction) -> str:
        return auction.programme.code

    def state(self, auction: Auction) -> str:
        return display.status_badge(auction, timetable.clock())

    def window(self, auction: Auction) -> str:
        return display.window(auction)

    def get_urls(self) -> list[URLPattern]:
        routes = {
            "extend": ("extend/", self.extend),
            "round": ("further-round/", self.further_round),
            "disregard": ("disregard/<int:submission>/", self.disregard),
        }
        own = [
            path(
                f"<int:pk>/{route}", self.admin_site.admin_view(view), name=f"auctions_auction_{n}"
            )
            for n, (route, view) in routes.items()
        ]
        return own + super().get_urls()

    def is_live(self, auction: Auction) -> bool:
        return auction.status(timetable.clock()) in (Status.SCHEDULED, Status.OPEN)

    def cards(self, request: HttpRequest, auction: Auction) -> Iterator[Card]:
        windows.keep_time()
        auction.refresh_from_db()
        now = timetable.clock()
        status, steps = auction.status(now), {}
        if status is Status.OPEN and auction.closes_at:
            steps["extend"] = "Extend the window"
        elif status is Status.CLOSED and not auction.is_lot and outcomes.drew_no_price(auction):
            steps["round"] = "Hold a further round"
        yield Card(
            f"{auction.programme}: {auction}",
            badge=display.status_badge(auction, now),
            facts=list(_facts(auction).items()),
            buttons=self.steps(request, auction, **steps),
        )
        if chart := price_chart(auction):
            yield Card("Prices at the close", charts=[chart])
        may_rule = self.has_operate_permission(request) and status in (
            Status.CLOSED,
            Status.BY_FILE,
        )
        note = "" if auction.closed_at else SEALED_NOTE
        yield Card("Every version", display.submission_table(auction, may_rule), note=note)

    def extend(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        auction = self.operable(request, pk)

        def perform(minutes: int) -> str:
            windows.extend(auction, timedelta(minutes=minutes))
            return f"The {auction} window is extended."

        text = f"The {auction} window is {display.window(auction)}. Bidders are told at once."
        back = formats.url_of(auction)
        return self.confirm(request, "Extend the window", text, perform, ExtendForm, back=back)

    def further_round(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        auction = self.operable(request, pk)

        def perform(opens_at: datetime, closes_at: datetime, lots: int) -> str:
            held = further_rounds.hold_further_round(auction, opens_at, closes_at, lots)
            return f"Scheduled: {'; '.join(map(str, held))}."

        text = f"The {auction} auction drew no valid price. It is offered again on the same terms."
        back = formats.url_of(auction)
        return self.confirm(
            request, "Hold a further round", text, perform, FurtherRoundForm, back=back
        )

    def disregard(self, request: HttpRequest, pk: int, submission: int) -> HttpResponseBase:
        auction = self.operable(request, pk)
        ruled = get_object_or_404(auction.submissions, pk=submission)

        def perform(reason: str) -> str:
            bidding.disregard(ruled, reason)
            return f"{ruled} is disregarded."

        text = f"Rules {ruled} a manifest error. None of its prices counts, and the bidder is told."
        back = formats.url_of(auction)
        return self.confirm(request, "Disregard", text, perform, ReasonForm, back=back)


def _facts(auction: Auction) -> dict[str, object]:
    facts: dict[str, object] = {"Window": display.window(auction)}
    if auction.size is not None and auction.is_mid:
        facts["Quoted size"] = formats.amount(auction.size, places=0)
        facts["Market's basis"] = formats.number(auction.reference_bp, " bp")
        if auction.closed_at and submissions.counted(auction):
            facts["Mid"] = formats.number(
                outcomes.mid_of(auction, auction.reference_bp).price, " bp"
            )
    elif auction.size is not None:
        facts[f"Net ({auction.direction})"] = formats.amount(auction.lot_size, places=0)
        facts["Mid"] = formats.number(auction.mid_bp, " bp")
        facts["Cap"] = formats.number(auction.cap_bp, " bp")
        if auction.bid_offer_limit_bp:
            facts["Bid/offer limit"] = formats.number(auction.bid_offer_limit_bp, " bp")
        if auction.closed_at and auction.size:
            won = outcomes.award_of(auction)
            facts["Fill"] = formats.percent(Decimal(round(won.fill * 10_000)).scaleb(-4))
            facts["Clearing price"] = formats.number(won.price, " bp")
    return facts | ({"Failure": auction.failure} if auction.failure else {})
