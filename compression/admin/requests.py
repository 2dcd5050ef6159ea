from collections.abc import Iterable

from django.contrib import admin
from django.db.models import Q
from django.http import HttpRequest, HttpResponseBase
from unfold.decorators import action, display

from backoffice.admin.cards import Card, CardAdmin
from backoffice.admin.filters import state_filter
from backoffice.admin.formats import (
    amount,
    badge,
    done_by,
    joined,
    link,
    table,
    url_of,
)
from clearing.models import Account
from compression.admin.display import MOST_LISTED, contract_link, savings_table
from compression.admin.forms import RequestForm
from compression.admin.results import reasons_table
from compression.models import Request
from compression.operations import requests
from compression.rules.tariff import FEE_CURRENCY

COLOURS = {"Standing": "success", "Waiting": "warning", "Considered": "info"}
IN_FORCE = Q(withdrawn_at=None, result=None)


@admin.register(Request)
class RequestAdmin(CardAdmin):
    menu = (20, "inbox", "Requests")
    list_display = ["__str__", "covers", "status", "received_at", "received_by"]
    list_filter = [
        state_filter({"In force": IN_FORCE, "Considered or withdrawn": ~IN_FORCE}),
        "method",
    ]
    list_select_related = ["account"]
    search_fields = ["account__code", "account__member__code"]
    search_help_text = "Account or member code"
    actions_list = ["submit", "preview"]
    actions_detail = ["withdraw"]
    export_columns = ("id", "account__code", "method", "standing", "received_at", "withdrawn_at")

    def covers(self, asked: Request) -> str:
        return "The whole account" if asked.standing else f"{len(asked.contracts):,} contracts"

    @display(description="state", label=COLOURS)
    def status(self, asked: Request) -> str:
        return asked.state.capitalize()

    def cards(self, request: HttpRequest, asked: Request) -> Iterable[Card]:
        facts: list[tuple[str, object]] = [
            ("Account", link(asked.account)),
            ("Covers", self.covers(asked)),
            ("Received", done_by(asked.received_at, asked.received_by)),
        ]
        if asked.contracts:
            facts.append(("Contracts", joined(map(contract_link, asked.contracts[:MOST_LISTED]))))
        if asked.withdrawn_at:
            facts.append(("Withdrawn", done_by(asked.withdrawn_at, asked.withdrawn_by)))
        if asked.result:
            facts.append(("Result", link(asked.result)))
        state = asked.state.capitalize()
        in_force = not asked.result_id and not asked.withdrawn_at
        yield Card(
            str(asked),
            facts=facts,
            badge=badge(state, COLOURS.get(state, "")),
            buttons=self.steps(request, asked, withdraw="Withdraw") if in_force else (),
        )

    @action(description="Record a request", icon="add", permissions=["operate"])
    def submit(self, request: HttpRequest) -> HttpResponseBase:
        text = (
            "A request for a whole account stands until it is withdrawn. "
            "One that names contracts is considered once."
        )
        return self.confirm(request, "Record a request", text, _submit, RequestForm)

    @action(description="Preview", icon="preview", permissions=["view"])
    def preview(self, request: HttpRequest) -> HttpResponseBase:
        def show(account: Account, method: str, contracts: list[int] | None) -> HttpResponseBase:
            outcome = requests.preview(account, method, contracts)
            title, fee = f"Preview of {method} for {account}", outcome.fee
            cards = [Card(title, savings_table(outcome.result), note="Nothing has been booked.")]
            if fee:
                parts = (fee.registration, fee.processing, fee.total)
                row = (fee.plan, fee.contracts, *(amount(part, FEE_CURRENCY) for part in parts))
                headers = ["Plan", "Contracts blended", "Registration", "Processing", "Total"]
                cards.append(Card("Fee", table(headers, [row])))
            return self.show(request, title, [*cards, Card("Left", reasons_table(outcome.result))])

        text = "Shows the contracts and notional that would be saved, and the fee."
        return self.confirm(request, "Preview", text, show, RequestForm)

    @action(description="Withdraw", permissions=["operate"])
    def withdraw(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        asked = self.viewable(request, object_id)
        return self.confirm(
            request,
            "Withdraw",
            f"{asked}: no later run will consider it.",
            lambda: f"{requests.withdraw(asked)} is withdrawn.",
            back=url_of(asked),
        )


def _submit(account: Account, method: str, contracts: list[int] | None) -> str:
    return f"{requests.submit(account, method, contracts)} is recorded."
