"""Runs: each one's before and after, and the trend over time."""

from collections.abc import Iterable, Sequence
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import F
from django.http import HttpRequest, HttpResponseBase
from unfold.decorators import action, display

from backoffice.admin.cards import Card, CardAdmin
from backoffice.admin.formats import (
    amount,
    amount_column,
    badge,
    count,
    count_column,
    done_by,
    link,
    link_to,
    list_url,
    table,
)
from backoffice.admin.forms import choice_field, flag_field
from backoffice.models import Job
from clearing.rules.units import from_cents
from compression import jobs
from compression.admin.display import before_and_after, fall, savings_table
from compression.models import Method, Result, Run
from compression.models.runs import Savings
from compression.rules.tariff import FEE_CURRENCY

COLOURS = {"Finished": "success", "Unfinished": "warning", "Some failed": "danger"}
RUNS_IN_TREND = 30
ACCOUNTS_SHOWN = 12


class RunForm(forms.Form):
    method = choice_field(
        Method.choices, help_text="Blending is charged for each contract it ends."
    )
    all_accounts = flag_field("Every account, whether it asked or not.")


def _start(method: str, all_accounts: bool) -> Job:
    return jobs.compress.submit(blended=method == Method.BLENDING, all_accounts=all_accounts)


def _charts(bars: Sequence[tuple[str, Savings]]) -> list[str]:
    """Contracts, and gross notional in the currency that most of the bars have."""
    held = sorted((code for _, savings in bars for code in savings.gross), reverse=True)
    counts = [(label, s.contracts_before, s.contracts_after) for label, s in bars]
    charts = [before_and_after("Contracts", counts)]
    if currency := max(dict.fromkeys(held), key=held.count, default=None):
        cents = [(label, s.gross.get(currency, (0, 0))) for label, s in bars]
        gross = [(label, from_cents(old), from_cents(new)) for label, (old, new) in cents]
        charts.append(before_and_after(f"Gross notional, {currency}", gross))
    return charts


@admin.register(Run)
class RunAdmin(CardAdmin):
    menu = (10, "compress", "Runs")
    fees = amount_column("fee", "fees, USD")
    covered = count_column("accounts")
    before = count_column("contracts_before")
    after = count_column("contracts_after", "after")
    list_display = ["run", "business_date", "status", "covered", "before", "after", "saved", "fees"]
    list_filter = ["method"]
    list_before_template = "backoffice/card.html"
    actions_list = ["start"]
    export_columns = (
        *("id", "business_date", "method", "accounts", "failures"),
        *("contracts_before", "contracts_after", "fee"),
    )

    class Media:
        js = ["backoffice/charts.js"]

    def run(self, run: Run) -> str:
        return f"{run.get_method_display()} run {run.pk}"

    @display(description="state", label=COLOURS)
    def status(self, run: Run) -> str:
        if not run.finished_at:
            return "Unfinished"
        return "Some failed" if run.failures else "Finished"

    def saved(self, run: Run) -> str:
        return fall(run.contracts_before, run.contracts_after)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        latest = Run.objects.filter(accounts__gt=0).order_by("-pk")[:RUNS_IN_TREND]
        bars = [(f"{run.business_date} ({run.pk})", run) for run in reversed(latest)]
        trend = Card("Trend, run by run", charts=_charts(bars)) if bars else None
        return super().changelist_view(request, {**(extra_context or {}), "card": trend})

    def cards(self, request: HttpRequest, run: Run) -> Iterable[Card]:
        asked = "All" if run.all_accounts else "Those that had asked"
        listed = list_url(Result, run__id__exact=run.pk)
        state = self.status(run)
        yield Card(
            str(run),
            savings_table(run),
            badge=badge(state, COLOURS[state]),
            facts=[
                ("Started", done_by(run.started_at, run.started_by)),
                ("Accounts", link_to(listed, f"{asked}: {run.results.count():,} results")),
                ("Fees", amount(run.fee, FEE_CURRENCY)),
            ],
        )
        results = run.results.select_related("account").defer("left", "events")
        if failed := results.filter(state=Result.State.FAILED)[:ACCOUNTS_SHOWN]:
            rows = [(link(result, result.account), result.error) for result in failed]
            yield Card("Failed, and left unchanged", table(["Account", "Cause"], rows))
        compressed = results.filter(state=Result.State.COMPRESSED)
        by_saving = compressed.order_by(F("contracts_after") - F("contracts_before"), "pk")
        if best := by_saving[:ACCOUNTS_SHOWN]:
            yield Card(
                "The accounts that saved most",
                table(["Account", "Contracts before", "After", "Saved", "Fee"], map(_row, best)),
                charts=_charts([(result.account.code, result) for result in best]),
            )

    @action(description="Start a run", icon="compress", permissions=["operate"])
    def start(self, request: HttpRequest) -> HttpResponseBase:
        text = (
            "Considers every request received so far. An account that fails does not stop the rest."
        )
        return self.confirm(request, "Start a run", text, _start, RunForm)


def _row(result: Result) -> tuple[object, ...]:
    before, after = result.contracts_before, result.contracts_after
    fee = amount(result.fee, FEE_CURRENCY)
    return link(result, result.account), count(before), count(after), fall(before, after), fee
