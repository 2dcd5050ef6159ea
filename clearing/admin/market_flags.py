"""Flagged quotes and fixings, which staff accept or correct."""

from functools import partial

from django.contrib import admin
from django.db.models import Case, When
from django.http import HttpRequest, HttpResponseBase
from django.utils.safestring import SafeString
from unfold.decorators import action, display

from backoffice.admin import HistoryAdmin
from backoffice.admin.formats import NOTHING, done_by, link_to, list_url
from backoffice.admin.forms import form_of, ticks_field
from backoffice.admin.steps import offered_if
from clearing.models import Fixing, MarketFlag, Quote
from clearing.operations.market_flags import accept_flags
from clearing.readers.market_review import waiting_flags

State = MarketFlag.State
MOST_AT_ONCE = 500


def _accept(flags: list[int | str]) -> str:
    count = accept_flags(map(int, flags))
    return "Accepted 1 flag." if count == 1 else f"Accepted {count:,} flags."


@admin.register(MarketFlag)
class MarketFlagAdmin(HistoryAdmin):
    menu = (71, "flag")
    list_display = ["subject", "reason", "shown_state", "accepted"]
    fields = ["subject", "reason", "shown_state", "raised_at", "used_on", "accepted", "versions"]
    list_filter = ["state", "index"]
    search_fields = ["index", "tenor"]
    date_hierarchy = "date"
    ordering = [Case(When(state=State.WAITING, then=0), default=1), "-date", "index", "pk"]
    export_columns = ("date", "index", "tenor", "value", "reason", "state", "accepted_by")
    actions_list = ["accept_several"]
    actions_detail = ["accept"]

    @display(description="quote or fixing", ordering="date")
    def subject(self, flag: MarketFlag) -> str:
        return str(flag)

    @display(description="state", label={"Waiting": "warning", "Accepted": "success"})
    def shown_state(self, flag: MarketFlag) -> str:
        return flag.get_state_display()

    @display(description="accepted")
    def accepted(self, flag: MarketFlag) -> str:
        return done_by(flag.accepted_at, flag.accepted_by) if flag.accepted_at else NOTHING

    @display(description="to correct it")
    def versions(self, flag: MarketFlag) -> SafeString:
        url = list_url(Quote if flag.tenor else Fixing, index=flag.index, date=flag.date)
        remedy = "Import the right quote, or withdraw it" if flag.tenor else "Import the right one"
        return link_to(url, remedy) if flag.state == State.WAITING else NOTHING

    @action(description="Accept", icon="check", permissions=["operate"])
    @offered_if(lambda flag: flag.state == State.WAITING)
    def accept(self, request: HttpRequest, flag: MarketFlag) -> HttpResponseBase:
        text = f"{flag}. {flag.reason} Accept it only if it is right: the close will pay on it."
        return self.confirm(request, "Accept the value", text, partial(_accept, [flag.pk]))

    @action(description="Accept several", icon="done_all", permissions=["operate"])
    def accept_several(self, request: HttpRequest) -> HttpResponseBase:
        choices = [(flag.pk, f"{flag}. {flag.reason}") for flag in waiting_flags()[:MOST_AT_ONCE]]
        text = "Leave ticked only the values that are right: the close will pay on them."
        return self.confirm(
            request,
            "Accept the values",
            text if choices else "No flag is waiting.",
            _accept,
            form_of(flags=ticks_field(choices)),
            initial={"flags": [key for key, _ in choices]},
        )
