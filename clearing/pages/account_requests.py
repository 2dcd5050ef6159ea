"""Asking the house for a client account."""

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from backoffice.access.callers import Caller
from backoffice.access.portal import portal_page
from backoffice.admin.cards import Card
from backoffice.models import Approval
from backoffice.portal.cards import Paged, action, page_url, state
from backoffice.portal.forms import Form, posted, step
from clearing.models import Account
from clearing.operations.account_requests import request_account, withdraw_account_request
from clearing.readers.account_requests import STATES, account_requests_of


class AccountForm(Form):
    code = forms.CharField(
        max_length=40, help_text="It is unique across the house, so start it with your own."
    )
    type = forms.ChoiceField(choices=[(kind.value, kind.label) for kind in Account.CLIENT_TYPES])
    omnibus = forms.CharField(
        max_length=40, required=False, help_text="For the omnibus types only."
    )
    client_name = forms.CharField(label="Client's name", max_length=200)
    client_lei = forms.CharField(label="Client's LEI", max_length=20, required=False)


def requests_card(request: HttpRequest, caller: Caller) -> Card | None:
    """List the member's requests for accounts, if it has made any. A client sees none."""

    def next_step(asked: Approval) -> str:
        is_pending = asked.state == Approval.State.PENDING
        return action(caller, "Withdraw", "withdraw-account", asked.pk) if is_pending else ""

    if (
        caller.scope.is_client
        or not (page := Paged(request, account_requests_of(caller.member))).rows
    ):
        return None
    columns = {
        "Account": lambda asked: asked.arguments["code"],
        "Client": lambda asked: asked.arguments["client_name"],
        "Asked": lambda asked: asked.requested_at,
        "State": lambda asked: state(STATES[asked.state]),
        "Reason": lambda asked: asked.reason,
        "Action": next_step,
    }
    return Card("Requests for accounts", page.table(columns, ""))


@portal_page("trade")
def ask_page(request: HttpRequest, caller: Caller) -> HttpResponse:
    """Ask for a client account."""

    def perform(**details: str) -> str:
        request_account(caller.member, **details)
        return f"Your request for {details['code']} is with the house."

    text = "The account opens, and can trade, once the house approves."
    form, back = AccountForm(posted(request)), page_url("accounts")
    return step(request, "Ask for a client account", text, perform, back, form)


@portal_page("trade")
def withdraw_page(request: HttpRequest, caller: Caller, pk: int) -> HttpResponse:
    """Take back a request that the house has not yet decided."""
    code = get_object_or_404(account_requests_of(caller.member), pk=pk).arguments["code"]

    def perform() -> str:
        withdraw_account_request(pk, caller.member)
        return f"Your request for {code} is withdrawn."

    text = f"{code} will then not be opened."
    return step(request, "Withdraw the request", text, perform, page_url("accounts"))
