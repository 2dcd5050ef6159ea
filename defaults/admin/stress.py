"""Each close's stress tests, and the scenarios that they run."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby
from typing import Any

from django.contrib import admin
from django.contrib.admin.utils import quote, unquote
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponseBase
from django.urls import reverse
from django.utils.safestring import SafeString
from unfold.decorators import action

from backoffice.admin import ImportMixin
from backoffice.admin.cards import Card, CardAdmin
from backoffice.admin.charts import bar_chart, line_chart
from backoffice.admin.formats import amount, amount_column, badge, link, link_to, number, table
from backoffice.admin.records import load_form
from backoffice.downloads import download
from backoffice.exporting import ExportRequest
from defaults.models import StressRun, StressScenario
from defaults.readers.scenarios import known_scenarios, scenarios_in_use
from defaults.readers.stress_results import group_losses, two_largest_by_scenario
from defaults.rules.scenarios import Move, RiskMarket, Scenario
from defaults.rules.stress import CoverTwo

MILLION = 10**6
SCENARIOS_CHARTED = 8
LOSSES = "admin:defaults_stressrun_losses"
MARKET_TITLES = {
    RiskMarket.RATES: "Rates",
    RiskMarket.BASIS: "Term rates, on top",
    RiskMarket.INFLATION: "Inflation",
    RiskMarket.FX: "The dollar",
}


def history_chart(runs: Sequence[StressRun]) -> SafeString:
    """Chart the two largest stress losses against the resources. The latest close comes first."""
    figures = {
        "Fund and house capital": [run.resources for run in runs],
        "Two largest together": [run.cover_two for run in runs],
        "The larger of the two": [run.largest for run in runs],
    }
    series = {
        name: [(-back, value / MILLION) for back, value in enumerate(values)]
        for name, values in figures.items()
    }
    title = "The two largest stress losses against the house's resources"
    return line_chart(title, series, f"Closes from {runs[0].date}", "USD millions")


def cover_badge(run: StressRun, resources: Decimal | None = None) -> SafeString:
    """Say whether some resources, by default a close's own, cover its two largest stress losses."""
    is_covered = run.cover_two <= (run.resources if resources is None else resources)
    return badge("Covered", "success") if is_covered else badge("Not covered", "danger")


def scenario_link(name: str) -> SafeString:
    """Show a link to a scenario's page."""
    return link_to(reverse("admin:defaults_stressscenario_change", args=[quote(name)]), name)


@admin.register(StressRun)
class StressRunAdmin(CardAdmin):
    menu = (40, "monitoring", "Stress tests")
    list_display = [
        *("date", "scenario", "largest_groups"),
        amount_column("cover_two", "Their losses over margin, USD"),
        *map(amount_column, ("fund_held", "house_capital")),
        "state",
    ]
    ordering = ["-date"]
    actions_detail = ["losses"]
    export_columns = ("date", "scenario", "cover_two", "largest", "fund_held", "house_capital")

    def largest_groups(self, run: StressRun) -> str:
        return " and ".join(run.groups)

    def state(self, run: StressRun) -> str:
        return cover_badge(run)

    def cards(self, request: HttpRequest, record: StressRun) -> Iterator[Card]:
        found = two_largest_by_scenario(record)
        left_out = ", ".join(record.unconverted)
        yield Card(
            "The two largest groups",
            badge=cover_badge(record),
            alert=left_out and f"Losses in {left_out} are left out, for want of a dollar rate.",
            facts=[
                ("Losses over margin", amount(record.cover_two, "USD")),
                ("Fund held", amount(record.fund_held, "USD")),
                ("House capital", amount(record.house_capital, "USD")),
            ],
            charts=[_scenario_chart(found[:SCENARIOS_CHARTED])] if record.cover_two else [],
            body=table(
                ["Scenario", "Largest", "Its loss, USD", "Second", "Its loss", "Together"],
                (_scenario_row(each) for each in found if each.total),
                "No scenario's loss is above margin.",
            ),
            buttons=[("Download the losses", reverse(LOSSES, args=[record.pk]))],
        )
        headers = ["Group", "Its worst scenario", "Loss over margin"]
        yield Card("Each group", table(headers, _worst_of_each(record), "Nobody has a contract."))
        extras = (
            [link(e.account, e.name), scenario_link(e.scenario), amount(e.limit), amount(e.amount)]
            for e in record.extras.select_related("account").order_by("name")
        )
        headers = ["Account", "Scenario", "Limit for its group, USD", "Extra margin"]
        yield Card("Extra margin", table(headers, extras, "None is called."))

    @action(description="Download the losses", icon="download", permissions=["view"])
    def losses(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        return download("stress-losses", ExportRequest(self.viewable(request, object_id).date))


@admin.register(StressScenario)
class ScenarioAdmin(ImportMixin, CardAdmin):
    """Its pages go by the scenario's name, since a shipped one has no row."""

    menu = (50, "thunderstorm", "Stress scenarios")
    import_kinds = ("stress-scenarios",)
    actions_list = ["download_all"]
    actions_detail = ["retire"]

    def changelist_view(self, request: HttpRequest, *_: Any, **__: Any) -> HttpResponseBase:
        if not self.has_view_permission(request):
            raise PermissionDenied
        buttons = [("Download", reverse("admin:defaults_stressscenario_download_all"))]
        if self.has_import_permission(request):
            buttons.insert(0, ("Import", reverse("admin:defaults_stressscenario_import")))
        note = "To add or change a scenario, download these, edit the file and import it."
        every = scenarios_in_use()
        dated = sorted((each for each in every if each.start_date), key=lambda s: str(s.start_date))
        past = [[scenario_link(s.name), s.description, str(s.start_date), s.source] for s in dated]
        imagined = [[scenario_link(s.name), s.description] for s in every if not s.start_date]
        cards = [
            Card(f"{len(every)} scenarios are run at each close", note=note, buttons=buttons),
            Card("Historical", table(["Scenario", "What happened", "From", "Source"], past)),
            Card("Hypothetical", table(["Scenario", "What happens"], imagined)),
        ]
        return self.show(request, "Stress scenarios", cards)

    def change_view(
        self, request: HttpRequest, object_id: str, *_: Any, **__: Any
    ) -> HttpResponseBase:
        if not self.has_view_permission(request):
            raise PermissionDenied
        found = _find(object_id)
        about = {"About": found.description, "From": found.start_date, "Source": found.source}
        retire = ("Retire", reverse("admin:defaults_stressscenario_retire", args=[object_id]))
        card = Card(
            found.name,
            facts=[(name, str(value)) for name, value in about.items() if value],
            body=table(
                ["Market", "Of", "Tenor", "Move"], map(_move_row, found.ordered_moves), "Retired."
            ),
            buttons=[retire] if found.moves and self.has_operate_permission(request) else [],
        )
        return self.show(request, "Stress scenario", [card])

    @action(description="Download", permissions=["view"])
    def download_all(self, request: HttpRequest) -> HttpResponseBase:
        return download("stress-scenarios", ExportRequest())

    @action(description="Retire", permissions=["operate"])
    def retire(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        name = _find(object_id).name

        def perform() -> str:
            load_form("stress-scenarios", [{"scenario": name, "retired": True}])
            return f"{name} is retired."

        text = "Closes will no longer run it, and its past losses will no longer size the fund."
        return self.confirm(request, f"Retire {name}", text, perform)


def _find(object_id: str) -> Scenario:
    if (found := known_scenarios().get(unquote(object_id))) is None:
        raise Http404
    return found


def _move_row(move: Move) -> list[object]:
    size = number(move.size, "%" if move.market == RiskMarket.FX else " bp")
    target = move.index or move.currency or "All not named"
    return [MARKET_TITLES[move.market], target, move.tenor or "All", size]


def _scenario_row(found: CoverTwo) -> list[object]:
    pairs = [[group, amount(loss)] for group, loss in zip(found.groups, found.losses, strict=True)]
    first, second = [*pairs, ["", amount(None)]][:2]
    return [scenario_link(found.scenario), *first, *second, amount(found.total)]


def _scenario_chart(found: Sequence[CoverTwo]) -> SafeString:
    series = {
        "Largest group": [each.losses[0] for each in found],
        "Second": [each.total - each.losses[0] for each in found],
    }
    return bar_chart("The worst scenarios", [each.scenario for each in found], series, "USD")


def _worst_of_each(run: StressRun) -> Iterator[list[object]]:
    rows: list[tuple[str, str, str, Decimal]] = group_losses(run.losses.all())
    rows.sort(key=lambda row: (row[0], row[2], -row[3]))
    for _, own in groupby(rows, lambda row: (row[0], row[2])):
        group, scenario, currency, loss = next(own)
        yield [group, scenario_link(scenario) if loss else "", amount(loss, currency)]
