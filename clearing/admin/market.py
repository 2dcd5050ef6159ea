from datetime import date
from functools import partial
from typing import Any

from django.contrib import admin
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest, HttpResponseBase
from unfold.decorators import action, display

from backoffice.admin import HistoryAdmin
from backoffice.admin.formats import list_url, number, percent, url_of
from backoffice.admin.forms import form_of, prose_field
from backoffice.admin.steps import offered_if
from backoffice.approvals import Proposal, four_eyes
from backoffice.errors import Refusal
from backoffice.locks import lock
from backoffice.text_tables import text_table
from clearing.admin.market_corrections import CorrectingImportMixin
from clearing.models import DiscountSwitch, Fixing, Quote
from clearing.operations.quote_withdrawal import withdraw_quote
from clearing.readers.conventions import load_conventions
from clearing.readers.market_review import value_in_force
from clearing.rules.market_changes import figure, is_level, subject


class ObservationAdmin(CorrectingImportMixin, HistoryAdmin):
    date_hierarchy = "date"
    list_filter = ["index"]
    search_fields = ["index"]
    ordering = ["-date", "index", "pk"]
    levels_flag: str

    def successors(self) -> QuerySet[Any]:
        raise NotImplementedError

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        later = self.successors().filter(date=OuterRef("date"), index=OuterRef("index"))
        levels = [
            name
            for name, index in load_conventions().indices.items()
            if getattr(index, self.levels_flag)
        ]
        return (
            super()
            .get_queryset(request)
            .annotate(superseded=Exists(later), is_level=Q(index__in=[*levels, ""]))
        )

    @display(description="value")
    def shown(self, row: Any) -> str:
        return number(row.value) if row.is_level else percent(row.value)

    @display(label={"In force": "success", "Official": "primary", "Withdrawn": "danger"})
    def state(self, row: Any) -> str:
        if getattr(row, "withdrawn", False):
            return "Withdrawn"
        if row.superseded:
            return "Superseded"
        return "Official" if getattr(row, "official", False) else "In force"


def _withdrawal(day: str, index: str, tenor: str, reason: str) -> Proposal:
    lock("quotes")
    key = (date.fromisoformat(day), index, tenor)
    if (value := value_in_force(key)) is None:
        raise Refusal(f"{subject(key)} is already withdrawn.")
    row = [index, tenor, day, figure(value, is_level(key, load_conventions()))]
    return Proposal(
        subject=subject(key),
        title=f"Withdraw the quote {subject(key)}",
        summary=f"Reason: {reason}",
        totals=[text_table("Taken out of use", ["Index", "Tenor", "Date", "Value"], [row])],
        page=list_url(Quote, index=index, date=day),
    )


@four_eyes("clearing.withdraw_quote", _withdrawal)
def withdraw_when_approved(day: str, index: str, tenor: str, reason: str) -> str:
    return withdraw_quote(date.fromisoformat(day), index, tenor, reason)


@admin.register(Quote)
class QuoteAdmin(ObservationAdmin):
    menu = (70, "show_chart")
    import_kinds = ("quotes",)
    levels_flag = "quotes_are_levels"
    list_display = fields = ["date", "index", "term", "shown", "state", "version", "recorded_by"]
    search_fields = ["index", "tenor"]
    export_columns = (
        "date",
        "index",
        "tenor",
        "value",
        "version",
        "official",
        "recorded_at",
        "withdrawn",
    )
    actions_detail = ["withdraw"]

    @action(description="Withdraw", icon="block", permissions=["operate"])
    @offered_if(lambda quote: not (quote.superseded or quote.withdrawn))
    def withdraw(self, request: HttpRequest, quote: Quote) -> HttpResponseBase:
        text = (
            f"Once a second person approves, curves are built without {quote}. Margin that is "
            "posted stands, and loading the quote again restores it."
        )
        ask = partial(
            withdraw_when_approved.request, day=quote.date, index=quote.index, tenor=quote.tenor
        )
        form = form_of(reason=prose_field())
        return self.confirm(request, "Ask for approval", text, ask, form, back=url_of(quote))

    @display(description="tenor", ordering="tenor")
    def term(self, quote: Quote) -> str:
        return quote.tenor.replace("/", " to ")

    def successors(self) -> QuerySet[Quote]:
        later = Q(official=OuterRef("official"), version__gt=OuterRef("version"))
        official = Quote.objects.not_withdrawn().filter(official__gt=OuterRef("official"))
        return (Quote.objects.filter(later) | official).filter(tenor=OuterRef("tenor"))


@admin.register(Fixing)
class FixingAdmin(ObservationAdmin):
    menu = (71, "push_pin")
    import_kinds = ("fixings",)
    levels_flag = "fixings_are_levels"
    list_display = fields = ["date", "index", "shown", "state", "version", "recorded_by"]
    export_columns = ("date", "index", "value", "version", "recorded_at")

    def successors(self) -> QuerySet[Fixing]:
        return Fixing.objects.filter(version__gt=OuterRef("version"))


@admin.register(DiscountSwitch)
class DiscountSwitchAdmin(HistoryAdmin):
    menu = (72, "swap_horiz")
    list_display = ["currency", "index", "effective_date"]
