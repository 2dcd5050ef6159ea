"""A member's requests for netting or blending, with a preview and their results."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from backoffice.access.callers import Caller
from backoffice.access.portal import READERS, Group, portal_page
from backoffice.admin.cards import Card
from backoffice.admin.formats import amount, count
from backoffice.errors import NotFound
from backoffice.portal.cards import (
    Paged,
    action,
    grid,
    offered,
    page_url,
    show,
    state,
    unless_refused,
    words,
)
from backoffice.portal.forms import Form, answer, question, step
from clearing.models import Account
from clearing.pages.shared import AccountField, own_accounts, own_keys
from compression.models import Method, Request, Result
from compression.operations import requests
from compression.readers.summaries import gross_notionals, saved
from compression.rules.reasons import EXPLANATIONS
from compression.rules.tariff import FEE_CURRENCY


class RequestForm(Form):
    method = forms.ChoiceField(choices=Method.choices)
    contracts = forms.RegexField(
        r"^(\d{1,18}([\s,]+|$))+$",
        required=False,
        strip=True,
        max_length=1_500,
        help_text="Their numbers, for once only. Leave it empty for a standing request.",
        error_messages={"invalid": "Give contract numbers, with spaces or commas between them."},
    )

    def __init__(self, data: Any, caller: Caller) -> None:
        super().__init__(data)
        accounts = own_accounts(caller).exclude(type=Account.Type.SUSPENSE)
        self.fields = {"account": AccountField(accounts), **self.fields}

    def clean_contracts(self) -> list[int] | None:
        return [int(n) for n in self.cleaned_data["contracts"].replace(",", " ").split()] or None


@portal_page("read", READERS, menu=("Compression", "portal-compression", Group.BOOK, 4))
def compression_page(request: HttpRequest, caller: Caller) -> HttpResponse:
    """List the requests on the person's accounts, and what each run did to them."""

    def next_step(asked: Request) -> str:
        is_in_force = not (asked.result_id or asked.withdrawn_at)
        return action(caller, "Withdraw", "withdraw-compression", asked.pk) if is_in_force else ""

    asked = Paged(request, _requests(caller), "requests").table(
        {
            "Account": lambda asked: asked.account.code,
            "Method": lambda asked: asked.get_method_display(),
            "Covers": lambda asked: (
                "The whole account" if asked.standing else f"{len(asked.contracts):,} contracts"
            ),
            "Received": lambda asked: asked.received_at,
            "State": lambda asked: state(asked.state),
            "Action": next_step,
        },
        "There are no requests.",
    )
    own = Result.objects.filter(account__in=own_keys(caller)).select_related("account", "run")
    results = Paged(request, own.defer("left", "events")).table(
        {
            "Date": lambda result: result.run.business_date,
            "Account": lambda result: result.account.code,
            "State": lambda result: state(result.state),
            "Outcome": lambda result: result.error or words(saved(result)),
        },
        "No run has considered your accounts yet.",
    )
    lead = "Netting and blending replace an account's contracts with fewer that pay the same."
    buttons = offered(caller, "Preview a request", "preview-compression")
    cards = [Card("Requests", asked), Card("Results", results)]
    return show(request, "Compression", cards, lead, buttons)


@portal_page("read", READERS, rate="heavy")
def preview_page(request: HttpRequest, caller: Caller) -> HttpResponse:
    """Show what a request would save and cost if it ran now."""
    form = RequestForm(request.GET or None, caller)
    found = answer(form, _preview)
    onward = offered(
        caller,
        "Request it",
        "request-compression",
        **{name: request.GET.get(name, "") for name in form.fields},
    )
    lead = "See what a request would save and cost if it ran now. Nothing is booked."
    cards = [Card("", question(form, "Preview")), *found]
    return show(request, "Preview a request", cards, lead, onward if found else [])


@portal_page("compress", rate="heavy")
def request_page(request: HttpRequest, caller: Caller) -> HttpResponse:
    """Record the request that the address describes."""
    form = RequestForm(request.GET, caller)
    if not form.is_valid():
        raise NotFound("Choose an account and a method in a preview first.")
    asked = form.cleaned_data

    def perform() -> str:
        return f"{requests.submit(**asked)} is requested."

    text = (
        f"These {len(set(asked['contracts'])):,} contracts are considered once, by the next run."
        if asked["contracts"]
        else "The whole account is considered by every run, until you withdraw the request."
    )
    cards = [] if request.POST else unless_refused("Preview", lambda: _preview(**asked))
    title = f"Request {asked['method']} for {asked['account']}"
    return step(request, title, text, perform, page_url("compression"), cards=cards)


@portal_page("compress")
def withdraw_page(request: HttpRequest, caller: Caller, pk: int) -> HttpResponse:
    """Withdraw a request that is in force."""
    asked = get_object_or_404(_requests(caller), pk=pk)

    def perform() -> str:
        return f"{requests.withdraw(asked)} is withdrawn."

    text = f"{asked} then ends. What has already been compressed stays so."
    return step(request, "Withdraw the request", text, perform, page_url("compression"))


def _requests(caller: Caller) -> QuerySet[Request]:
    return Request.objects.filter(account__in=own_keys(caller)).select_related("account")


def _preview(account: Account, method: str, contracts: list[int] | None) -> Iterator[Card]:
    result = requests.preview(account, method, contracts).result
    yield Card(
        f"{words(method)} {account} now",
        grid(["Gross notional in", "Before", "After"], gross_notionals(result), ""),
        facts=[
            ("Contracts before", count(result.contracts_before)),
            ("Contracts after", count(result.contracts_after)),
            ("Fee", amount(result.fee, FEE_CURRENCY)),
        ],
        alert=result.error,
    )
    if left := [(EXPLANATIONS[why], count(len(keys))) for why, keys in result.left.items()]:
        yield Card("Left as they are", grid(["Why", "Contracts"], left))
