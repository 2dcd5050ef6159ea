"""One auction's page, and what staff can do to it."""

from datetime import datetime, timedelta
from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, path

from auctions import bidding, conduct, windows
from auctions.admin import display
from auctions.admin.base import PagesAdmin
from auctions.admin.forms import ExtendForm, FurtherRoundForm, ReasonForm
from auctions.models import Auction
from auctions.prices import round_price
from backoffice.admin import formats

Status = Auction.Status


@admin.register(Auction)
class AuctionAdmin(PagesAdmin):
    menu = (10, "gavel")
    list_display = ["name", "programme", "state", "window"]
    list_filter = ["programme", "kind"]
    list_select_related = ["programme"]
    search_fields = ["programme__code", "tenor"]

    @admin.display(description="auction")
    def name(self, auction: Auction) -> str:
        return str(auction)

    def state(self, auction: Auction) -> str:
        return display.status_badge(auction, windows.clock())

    def window(self, auction: Auction) -> str:
        return display.window(auction)

    def get_urls(self) -> list[URLPattern]:
        steps = {
            "extend": ("extend/", self.extend),
            "round": ("further-round/", self.further_round),
            "disregard": ("disregard/<int:submission>/", self.disregard),
        }
        own = [
            path(
                f"<int:pk>/{route}", self.admin_site.admin_view(view), name=f"auctions_auction_{n}"
            )
            for n, (route, view) in steps.items()
        ]
        return own + super().get_urls()

    def change_view(
        self, request: HttpRequest, object_id: str, *_: Any, **__: Any
    ) -> HttpResponseBase:
        windows.keep_time()
        auction, now = self.viewable(request, object_id), windows.clock()
        status, operator = auction.status(now), self.has_operate_permission(request)
        may_rule = operator and status in (Status.CLOSED, Status.BY_FILE)
        return self.page(
            request,
            "auctions/auction.html",
            f"{auction.programme}: {auction}",
            auction=auction,
            badge=display.status_badge(auction, now),
            facts=_facts(auction),
            live=status in (Status.SCHEDULED, Status.OPEN),
            may_extend=operator and status is Status.OPEN,
            may_repeat=operator and status is Status.CLOSED and conduct.drew_no_price(auction),
            chart=display.price_chart(auction),
            submissions=display.submission_table(auction, may_rule),
        )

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
            held = conduct.hold_further_round(auction, opens_at, closes_at, lots)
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
    elif auction.size is not None:
        facts[f"Net ({auction.direction})"] = formats.amount(auction.lot_size, places=0)
        facts["Mid"] = formats.number(auction.mid_bp, " bp")
        facts["Cap"] = formats.number(auction.cap_bp, " bp")
        if auction.closed_at and auction.size:
            won = conduct.award_of(auction)
            facts["Fill"] = formats.number(round_price(won.fill * 100), "%")
            facts["Clearing price"] = formats.number(won.price, " bp")
    return facts | ({"Failure": auction.failure} if auction.failure else {})
