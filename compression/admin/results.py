"""One account's result: what ended, what replaced it, the proof, and why the rest was left."""

from collections.abc import Iterable

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from unfold.decorators import action, display

from backoffice.admin.cards import Card, CardAdmin
from backoffice.admin.formats import (
    amount,
    amount_column,
    badge,
    count,
    count_column,
    joined,
    link,
    table,
    url_of,
)
from backoffice.admin.forms import prose_field
from compression.admin.display import (
    CONTRACT_HEADERS,
    MOST_LISTED,
    contract_cells,
    contract_link,
    event_link,
    savings_table,
)
from compression.admin.forms import IdsField
from compression.models import Result
from compression.operations import disputes
from compression.readers import results
from compression.readers.summaries import amounts_by_currency
from compression.rules.reasons import EXPLANATIONS
from compression.rules.tariff import FEE_CURRENCY

COLOURS = {"Compressed": "success", "Unchanged": "info", "Failed": "danger"}
EXAMPLES = 5


class DisputeForm(forms.Form):
    reason = prose_field("What the member says is wrong.")
    events = IdsField(required=False, help_text="Event ids. Leave it empty for the whole result.")


def reasons_table(result: Result) -> str:
    rows = [
        (EXPLANATIONS[reason], count(len(contracts)), _examples(contracts))
        for reason, contracts in sorted(result.left.items())
    ]
    return table(["Why", "Contracts", "Which"], rows, "No contract considered was left.")


def _examples(contracts: list[int]) -> str:
    shown: list[str] = [contract_link(contract) for contract in contracts[:EXAMPLES]]
    if len(contracts) > EXAMPLES:
        shown.append("…")
    return joined(shown)


@admin.register(Result)
class ResultAdmin(CardAdmin):
    charged = amount_column("fee", "fee, USD")
    before = count_column("contracts_before")
    after = count_column("contracts_after", "after")
    list_display = ["account", "run", "status", "before", "after", "charged"]
    list_filter = ["state"]
    list_select_related = ["account", "run"]
    search_fields = ["account__code", "account__member__code"]
    search_help_text = "Account or member code"
    actions_detail = ["dispute"]
    export_columns = (
        *("run", "account__code", "state", "contracts_before", "contracts_after", "fee", "error"),
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[Result]:
        return super().get_queryset(request).defer("left", "events")

    @display(description="state", label=COLOURS)
    def status(self, result: Result) -> str:
        return result.get_state_display()

    def cards(self, request: HttpRequest, result: Result) -> Iterable[Card]:
        state = result.get_state_display()
        yield Card(
            str(result),
            "" if result.error else savings_table(result),
            badge=badge(state, COLOURS[state]),
            alert=result.error,
            facts=[
                ("Account", link(result.account)),
                ("Run", link(result.run)),
                ("Fee", amount(result.fee, FEE_CURRENCY)),
                *(("Disputed", link(d, f"{d}, {d.state}")) for d in result.disputes.all()),
            ],
            buttons=self.steps(request, result, dispute="Record a dispute"),
        )
        if result.events:
            yield _proof(result)
            yield _changes(result)
        if not result.error:
            yield Card("Left as they were", reasons_table(result))

    @action(description="Record a dispute", permissions=["operate"])
    def dispute(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        result = self.viewable(request, object_id)

        def record(reason: str, events: list[int] | None) -> HttpResponseBase:
            return redirect(url_of(disputes.dispute(result, reason, events or ())))

        text = f"For a member that disputes {result} other than through the API."
        return self.confirm(
            request, "Record a dispute", text, record, DisputeForm, back=url_of(result)
        )


def _proof(result: Result) -> Card:
    margins = [
        (currency, amount(ended), amount(registered))
        for currency, ended, registered in amounts_by_currency(result.margins)
    ]
    return Card(
        "Proof",
        table(["Initial margin", "Contracts ended", "Their replacements"], margins, ""),
        facts=[("Largest change in a payment", amount(result.largest_payment_change, places=4))],
        note="An index had no quotes, so made-up ones stood in." if result.stand_in_market else "",
    )


def _changes(result: Result) -> Card:
    changed = list(results.changed_rows(result, MOST_LISTED))
    rows = [
        (
            event_link(row.event or 0, f"{row.method.capitalize()} {row.event}"),
            row.outcome.capitalize(),
            contract_link(row.contract_id),
            *contract_cells(row),
        )
        for row in changed
    ]
    more = f"The first {MOST_LISTED} are shown. The compression-results export has them all."
    return Card(
        "What ended, and what replaced it",
        table(["Event", "Outcome", "Contract", *CONTRACT_HEADERS], rows),
        note=more if len(changed) == MOST_LISTED else "",
    )
