"""Waterfalls, each member's statement of one, and the drill."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from django import forms
from django.contrib import admin
from django.http import Http404, HttpRequest, HttpResponseBase
from django.urls import path, reverse
from django.utils.html import format_html
from unfold.decorators import action

from backoffice.admin.cards import Card, CardAdmin
from backoffice.admin.formats import amount, amount_column, done_by, joined, link, link_to, table
from backoffice.admin.forms import choice_field
from backoffice.downloads import download
from backoffice.exporting import ExportRequest
from defaults.admin.layers import layers_table, waterfall_chart, waterfall_table
from defaults.models import Waterfall
from defaults.operations.drill import drill
from defaults.readers.defaulters import survivors
from defaults.readers.scenarios import scenarios_in_use
from defaults.readers.waterfalls import charge_statement, charges_of
from defaults.rules.drills import Drill
from defaults.rules.waterfall import Layer, total_used


def _members() -> list[tuple[str, str]]:
    each = [(member.code, f"{member.code}: {member.name}") for member in survivors()]
    return [("", "The two largest groups"), *each]


def _scenarios() -> list[tuple[str, str]]:
    each = [(s.name, ": ".join(filter(None, [s.name, s.description]))) for s in scenarios_in_use()]
    return [("", "The worst for them"), *each]


class DrillForm(forms.Form):
    member = choice_field(_members, required=False, label="Who defaults")
    scenario = choice_field(_scenarios, required=False)


@admin.register(Waterfall)
class WaterfallAdmin(CardAdmin):
    menu = (60, "waterfall_chart", "Waterfalls and drills")
    list_display = ["defaulter", "declared_on", "date", amount_column("loss", "Loss, USD")]
    list_select_related = ["defaulter"]
    actions_list = ["run_drill"]
    actions_detail = ["statements"]

    def get_urls(self) -> list[Any]:
        view = self.admin_site.admin_view(self.statement)
        own = path("<int:pk>/members/<path:member>/", view, name="defaults_waterfall_statement")
        return [own, *super().get_urls()]

    def cards(self, request: HttpRequest, record: Waterfall) -> Iterator[Card]:
        charges = charges_of(record)
        uncovered = total_used(charges, Layer.UNCOVERED)
        yield Card(
            "The loss",
            alert=f"{uncovered:,} USD is uncovered." if uncovered else "",
            facts=[
                ("Defaulter", link(record.defaulter)),
                ("Loss", amount(record.loss, "USD")),
                ("Business date", str(record.date)),
                ("Run", done_by(record.recorded_at, record.recorded_by)),
                ("Posted in", link(record.journal)),
            ],
            charts=[waterfall_chart(charges)],
            body=layers_table(charges),
        )

        def to_statement(member: str) -> str:
            url = reverse("admin:defaults_waterfall_statement", args=[record.pk, member])
            return link_to(url, member)

        every = reverse("admin:defaults_waterfall_statements", args=[record.pk])
        note = "Choose a member to see its statement."
        yield Card(
            "Who bore it",
            waterfall_table(charges, to_statement),
            note=note,
            buttons=[("Download the statements", every)],
        )

    def statement(self, request: HttpRequest, pk: int, member: str) -> HttpResponseBase:
        waterfall = self.viewable(request, pk)
        if not waterfall.charges.filter(member__code=member).exists():
            raise Http404
        found = charge_statement(waterfall, member)
        headers = ["Layer", "Loss that reached it", "Available", "Used"]
        rows = (
            [
                line.title,
                *map(amount, (line.loss_before, line.available, line.used)),
                *map(
                    amount,
                    (line.own_available or None, line.own_used if line.own_available else None),
                ),
            ]
            for line in found.lines
        )
        facts = [
            ("Default", link(waterfall, f"{waterfall.defaulter}, closed on {waterfall.date}")),
            ("Contribution used", amount(found.contribution_used, "USD")),
            ("Assessment", amount(found.assessment, "USD")),
            ("Whole charge", amount(found.charge, "USD")),
        ]
        workings = [
            format_html("<p>{}: {}</p>", line.title, line.workings)
            for line in found.lines
            if line.workings
        ]
        cards = [
            Card(f"Statement of {member}", facts=facts),
            Card("The layers, in USD", table([*headers, "Its part", "Its charge"], rows)),
            Card("Workings", joined(workings, "") or "It bears nothing."),
        ]
        return self.show(request, f"Statement of {member}", cards)

    @action(description="Download the statements", icon="download", permissions=["view"])
    def statements(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        waterfall = self.viewable(request, object_id)
        wanted = ExportRequest(waterfall.date, subject=waterfall.defaulter.code)
        return download("default-statements", wanted, as_xlsx=True)

    @action(description="Run a drill", icon="crisis_alert", permissions=["operate"])
    def run_drill(self, request: HttpRequest) -> HttpResponseBase:
        def perform(member: str, scenario: str) -> HttpResponseBase:
            found = drill([member] if member else None, scenario)
            return self.show(request, "Drill", _drill_cards(found, request.path))

        text = (
            "Takes a default through a stress scenario on today's book, and shows the waterfall. "
            "It books nothing."
        )
        return self.confirm(request, "Run a drill", text, perform, DrillForm)


def _drill_cards(found: Drill, again: str) -> Iterator[Card]:
    charges = [replace(each, tranche=None) for each in found.charges]  # No auction is held.
    yield Card(
        found.title,
        facts=[
            ("Outcome", found.verdict),
            ("Scenario", found.scenario.description or found.scenario.name),
            ("Book of", str(found.date)),
        ],
        charts=[waterfall_chart(charges)],
        body=layers_table(charges),
        note=" ".join(found.notes),
        buttons=[("Run another", again)],
    )
    rows = (
        [
            each.member,
            a.name,
            "Client" if a.is_client else "Own",
            amount(-a.loss),
            amount(a.collateral),
        ]
        for each in found.defaulters
        for a in each.accounts
    )
    headers = ["Member", "Account", "Whose", "Gain or loss, USD", "Collateral"]
    note = "A loss is negative, and includes what the account owes now. No client ports."
    yield Card("The accounts in default", table(headers, rows, "They hold nothing."), note=note)
    yield Card("Who would bear it", waterfall_table(charges))
