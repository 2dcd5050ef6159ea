"""Indices, calendars, holidays and party aliases."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from django.template.defaultfilters import yesno
from unfold.decorators import action, display

from backoffice.admin import BaseAdmin, HistoryAdmin, ImportMixin
from backoffice.admin.formats import table
from backoffice.admin.forms import choice_field, date_field, flag_field, text_field
from backoffice.admin.records import load_record
from clearing.models import Calendar, Holiday, Index, PartyAlias
from clearing.readers.conventions import load_conventions
from pricing import DayCount, IndexKind, Rule, standard_conventions


def _pairs(values: Any) -> list[tuple[str, str]]:
    return [(str(value), str(value)) for value in values]


def _calendars() -> list[tuple[str, str]]:
    centres = sorted(load_conventions().centres.items())
    return [("", "Choose"), *((code, f"{code}: {centre.name}") for code, centre in centres)]


class HolidayForm(forms.Form):
    calendar = choice_field(_calendars)
    date = date_field()
    name = text_field(required=False)
    business_day = flag_field(label="Open after all")
    known_from = date_field(required=False, help_text="The business date, if left empty.")


class CalendarForm(forms.Form):
    code = text_field("FpML's code for the business centre, such as DKCO.")
    name = text_field()
    rules = text_field("A QuantLib calendar to start from, such as Denmark.", required=False)
    annual = text_field("Yearly holidays, such as 12-25; easter-2.", required=False)


class IndexForm(forms.Form):
    name = text_field("Such as DKK-CIBOR-6M.")
    currency = text_field()
    kind = choice_field(_pairs(IndexKind))
    calendar = text_field("Business centres joined by +.")
    tenor = text_field("For a term index.", required=False)
    day_count = choice_field(_pairs([DayCount.ACT_360, DayCount.ACT_365_FIXED, DayCount.BUS_252]))
    fixing_days = text_field(initial=2)
    spot_days = text_field(initial=2)
    payment_lag = text_field(initial=0)
    business_day_rule = choice_field(_pairs(Rule), initial=Rule.MODFOLLOWING)
    fixed_frequency = text_field(initial="1Y")
    fixed_day_count = choice_field(_pairs(DayCount))
    base_currency = text_field("For a currency pair.", required=False)
    settlement_index = text_field("The pair, if swaps are non-deliverable.", required=False)
    aliases = text_field("Its FpML names, with semicolons between.", required=False)
    ceases_on = date_field(required=False, help_text="The last day for which it is published.")
    successor = text_field("The index that takes its place.", required=False)


class AdditionsAdmin(ImportMixin, HistoryAdmin):
    """Lists what staff have added, above what is shipped."""

    list_after_template = "clearing/shipped.html"
    list_before_template = "clearing/additions.html"

    def shipped(self) -> tuple[Sequence[str], Sequence[Sequence[object]]]:
        raise NotImplementedError

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponseBase:
        headers, rows = self.shipped()
        wanted = request.GET.get("q", "").strip().lower()
        found = [row for row in rows if wanted in " ".join(map(str, row)).lower()]
        context = {"shipped": table(headers, found), **(extra_context or {})}
        return super().changelist_view(request, context)


@admin.register(Index)
class IndexAdmin(AdditionsAdmin):
    menu = (80, "percent")
    import_kinds = ("indices",)
    actions_list = ["add_index"]
    list_display = ["name", "kind", "calendar", "recorded_at", "recorded_by"]
    fields = ["name", "conventions", "recorded_at", "recorded_by"]
    search_fields = ["name"]

    def kind(self, row: Index) -> str:
        return row.index.kind

    def calendar(self, row: Index) -> str:
        return row.index.calendar

    def conventions(self, row: Index) -> str:
        shown = row.definition | {"aliases": ", ".join(row.index.aliases)}
        shown |= {name: yesno(on, "Yes,No") for name, on in shown.items() if isinstance(on, bool)}
        rows = [
            (name.replace("_", " "), value)
            for name, value in shown.items()
            if value not in ("", None)
        ]
        return table(["Convention", "Value"], sorted(rows))

    def shipped(self) -> tuple[Sequence[str], Sequence[Sequence[object]]]:
        """Those still in force: one that the house has defined for itself is left out."""
        own = set(Index.objects.values_list("name", flat=True))
        return ["Name", "Kind", "Calendar", "Last published", "Successor", "Also known as"], [
            (name, i.kind, i.calendar, i.ceases_on or "", i.successor, ", ".join(i.aliases))
            for name, i in sorted(load_conventions().indices.items())
            if name not in own
        ]

    @action(description="Add an index", icon="add", permissions=["operate"])
    def add_index(self, request: HttpRequest) -> HttpResponseBase:
        text = "Contracts rest on an index's conventions, so they cannot be changed later."
        return self.confirm(request, "Add an index", text, load_record("indices"), IndexForm)


@admin.register(Calendar)
class CalendarAdmin(AdditionsAdmin):
    menu = (81, "calendar_month")
    import_kinds = ("calendars",)
    actions_list = ["add_calendar"]
    list_display = fields = ["code", "name", "rules", "annual", "recorded_at", "recorded_by"]
    search_fields = ["code", "name"]

    def shipped(self) -> tuple[Sequence[str], Sequence[Sequence[object]]]:
        own = set(Calendar.objects.values_list("code", flat=True))
        return ["Code", "Name", "QuantLib calendar", "Holidays listed until"], [
            (code, centre.name, centre.rules, centre.listed_until or "")
            for code, centre in sorted(standard_conventions().centres.items())
            if code not in own
        ]

    @action(description="Add a calendar", icon="add", permissions=["operate"])
    def add_calendar(self, request: HttpRequest) -> HttpResponseBase:
        text = "Saturdays and Sundays are closed. Single days are added under Holidays."
        return self.confirm(request, "Add a calendar", text, load_record("calendars"), CalendarForm)


@admin.register(Holiday)
class HolidayAdmin(ImportMixin, HistoryAdmin):
    menu = (82, "event_busy")
    import_kinds = ("holidays",)
    actions_list = ["add_holiday"]
    list_display = fields = ["calendar", "date", "state", "name", "since", "recorded_by"]
    list_filter = ["calendar"]
    search_fields = ["calendar", "name"]
    ordering = ["-date", "-pk"]
    export_columns = ("calendar", "date", "name", "business_day", "known_from")

    @display(label={"Closed": "warning", "Open": "success"})
    def state(self, row: Holiday) -> str:
        return "Open" if row.business_day else "Closed"

    @display(description="known from")
    def since(self, row: Holiday) -> date | str:
        return row.known_from or "The start"

    @action(description="Add a holiday", icon="add", permissions=["operate"])
    def add_holiday(self, request: HttpRequest) -> HttpResponseBase:
        text = "Live contracts follow the new calendar. Earlier business dates keep the old one."
        return self.confirm(request, "Add a holiday", text, load_record("holidays"), HolidayForm)


@admin.register(PartyAlias)
class PartyAliasAdmin(ImportMixin, BaseAdmin):
    menu = (21, "badge")
    import_kinds = ("party-aliases",)
    list_display = fields = ["alias", "account"]
    list_select_related = ["account"]
    autocomplete_fields = ["account"]
    search_fields = ["alias", "account__code"]
    export_columns = ("alias", "account__code")
