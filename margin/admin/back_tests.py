"""Margin beside the loss that followed: for real closes, and for today's risk on past quotes."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import numpy as np
from django import forms
from django.contrib import admin
from django.db.models import Count, F, Q, QuerySet
from django.http import HttpRequest, HttpResponseBase
from unfold.decorators import action, display
from unfold.widgets import UnfoldAdminTextInputWidget

from backoffice.admin.cards import Card, CardAdmin
from backoffice.admin.charts import dated_chart
from backoffice.admin.formats import amount, amount_column, badge, count, link, table
from backoffice.errors import Refusal
from clearing.readers import business_date
from margin.models import Outcome
from margin.readers.back_tests import back_test_lines, real_record, records_of
from margin.readers.parameters import parameters_on
from margin.readers.pools import find_pool
from margin.rules.coverage import RISE_DAYS, Record

IS_BREACH = Q(loss__gt=F("margin"))
YEAR = timedelta(days=365)
VERDICTS = {"Too many breaches": "danger", "Better than the aim": "info"}
STYLES: dict[str, dict[str, Any]] = {
    "Margin": {"pointRadius": 0, "borderWidth": 2},
    "Loss": {"pointRadius": 0, "borderWidth": 1, "borderColor": "#9ca3af", "order": 2},
    "Breach": {"showLine": False, "pointRadius": 4, "borderColor": "#dc2626"},
}


def _day(label: str) -> forms.DateField:
    return forms.DateField(label=label, widget=UnfoldAdminTextInputWidget({"type": "date"}))


class BackTestForm(forms.Form):
    account = forms.CharField(
        max_length=40, widget=UnfoldAdminTextInputWidget, help_text="An account, or a net omnibus."
    )
    first = _day("From")
    last = _day("To")


class ResultFilter(admin.SimpleListFilter):
    title = parameter_name = "result"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("breach", "Breach"), ("covered", "Covered")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Outcome]) -> QuerySet[Outcome]:
        return queryset.filter(
            {"breach": IS_BREACH, "covered": ~IS_BREACH}.get(self.value() or "", Q())
        )


@admin.register(Outcome)
class OutcomeAdmin(CardAdmin):
    menu = (21, "query_stats", "Back tests")
    list_display = [
        *("date", "holder", "currency", "until"),
        *map(amount_column, ("margin", "loss")),
        "result",
    ]
    list_filter = [ResultFilter]
    list_select_related = ["requirement__account"]
    list_before_template = "backoffice/card.html"
    search_fields = ["requirement__name__iexact", "requirement__account__member__code__iexact"]
    search_help_text = "Account or member code"
    actions_list = ["on_history"]
    export_columns = (
        "date",
        "requirement__name",
        "requirement__currency",
        "until",
        "margin",
        "loss",
    )

    class Media:
        js = ["backoffice/charts.js"]

    @display(description="account")
    def holder(self, found: Outcome) -> str:
        return link(found.requirement.account, found.requirement.name)

    def currency(self, found: Outcome) -> str:
        return found.requirement.currency

    @display(label={"Breach": "danger", "Covered": "success"})
    def result(self, found: Outcome) -> str:
        return "Breach" if found.loss > found.margin else "Covered"

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return super().changelist_view(request, {**(extra_context or {}), "card": _last_year()})

    def cards(self, request: HttpRequest, found: Outcome) -> Iterator[Card]:
        requirement = found.requirement
        record = real_record(requirement.account_id, requirement.currency)
        return _cards(record, "Each close's own position, held unchanged over its horizon.")

    @action(description="Back-test today's risk", icon="history", permissions=["view"])
    def on_history(self, request: HttpRequest) -> HttpResponseBase:
        def perform(account: str, first: date, last: date) -> HttpResponseBase:
            records = records_of(back_test_lines([find_pool(account)], first, last))
            if not records:
                raise Refusal("None of those days is followed by a whole horizon of quotes.")
            note = "Today's ladders, held constant, under today's policies."
            return self.show(request, "Back test", (c for r in records for c in _cards(r, note)))

        text = "Works out the margin that the account's present risk would have had on each day."
        return self.confirm(request, "Back-test today's risk", text, perform, BackTestForm)


def _last_year() -> Card:
    title = "All accounts, over the last year"
    if (latest := Outcome.objects.order_by("date").last()) is None:
        return Card(title, note="A close's loss is recorded once its horizon has passed.")
    recent = Outcome.objects.filter(date__gt=latest.date - YEAR)
    found = recent.aggregate(days=Count("*"), breaches=Count("pk", filter=IS_BREACH))
    facts = [
        ("Losses covered", f"{1 - found['breaches'] / found['days']:.2%}"),
        ("Breaches", f"{found['breaches']:,} of {found['days']:,}"),
    ]
    return Card(title, facts=facts, note="Open a row for that account's chart and statistics.")


def _cards(record: Record, note: str) -> Iterator[Card]:
    confidence = parameters_on(business_date.today()).confidence_pct
    verdict, rise = record.verdict(confidence), record.largest_rise_pct
    days, is_breach = list(map(str, record.dates)), record.loss > record.margin
    series = {
        "Margin": record.margin.tolist(),
        "Loss": record.loss.tolist(),
        "Breach": [loss if is_breach[n] else None for n, loss in enumerate(record.loss.tolist())],
    }
    yield Card(
        f"{record.account} in {record.currency}, {days[0]} to {days[-1]}",
        badge=badge(verdict, VERDICTS.get(verdict, "success")),
        facts=[
            ("Losses covered", f"{record.coverage_pct:.2f}%, against an aim of {confidence:g}%"),
            ("Breaches", f"{record.breaches:,} of {len(days):,}"),
            ("Kupiec's test", f"p = {record.p_value(confidence):.3f}"),
            ("Mean margin", amount(record.margin.mean(), record.currency)),
            (f"Largest {RISE_DAYS}-day rise", count(None) if rise is None else f"{rise:.0f}%"),
        ],
        charts=[dated_chart("Margin and loss", days, series, record.currency, STYLES)],
        note=f"{note} Margin is for market risk alone, and a gain is a negative loss.",
    )
    if record.breaches:
        figures = np.column_stack([record.margin, record.loss, record.loss - record.margin])
        rows = [(days[n], *map(amount, figures[n])) for n in np.flatnonzero(is_breach)[::-1]]
        yield Card("Breaches", table(["Date", "Margin", "Loss", "Not covered"], rows))
