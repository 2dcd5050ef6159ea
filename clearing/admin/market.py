from typing import Any

from django.contrib import admin
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest
from unfold.decorators import display

from backoffice.admin import HistoryAdmin, ImportMixin
from backoffice.admin.formats import number, percent
from clearing.models import DiscountSwitch, Fixing, Quote
from clearing.readers.conventions import load_conventions


class ObservationAdmin(ImportMixin, HistoryAdmin):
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

    @display(label={"In force": "success", "Official": "primary"})
    def state(self, row: Any) -> str:
        if row.superseded:
            return "Superseded"
        return "Official" if getattr(row, "official", False) else "In force"


@admin.register(Quote)
class QuoteAdmin(ObservationAdmin):
    menu = (70, "show_chart")
    import_kinds = ("quotes",)
    levels_flag = "quotes_are_levels"
    list_display = fields = ["date", "index", "term", "shown", "state", "version", "recorded_by"]
    search_fields = ["index", "tenor"]
    export_columns = ("date", "index", "tenor", "value", "version", "official", "recorded_at")

    @display(description="tenor", ordering="tenor")
    def term(self, quote: Quote) -> str:
        return quote.tenor.replace("/", " to ")

    def successors(self) -> QuerySet[Quote]:
        outranks = Q(official__gt=OuterRef("official")) | Q(
            official=OuterRef("official"), version__gt=OuterRef("version")
        )
        return Quote.objects.filter(outranks, tenor=OuterRef("tenor"))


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
