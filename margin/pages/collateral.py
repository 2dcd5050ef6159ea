"""What the person's accounts hold as collateral, and requests to withdraw or substitute it."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from backoffice.access.callers import Caller
from backoffice.access.portal import READERS, Group, portal_page
from backoffice.admin.cards import Card
from backoffice.admin.formats import amount, number
from backoffice.portal.cards import Paged, action, offered, page_url, show, state, table, words
from backoffice.portal.forms import AmountField, Form, posted, reference_field, step
from clearing.models import Account
from clearing.pages.shared import AccountField, own_accounts, own_keys
from clearing.readers import business_date
from margin.models import BondMovement, CollateralIncome, CollateralMovement, CollateralRequest
from margin.operations.collateral_requests import Ask, ask, cancel
from margin.readers.collateral_tables import holdings_on

CENT = Decimal("0.01")


class RequestForm(Form):
    asset = forms.CharField(label="Asset to take back", max_length=12, help_text="USD, or an ISIN.")
    amount = AmountField(min_value=CENT, help_text="For a bond, its nominal.")
    new_asset = forms.CharField(
        label="Asset to give in exchange",
        max_length=12,
        required=False,
        help_text="Only for a substitution.",
    )
    new_amount = AmountField(label="Amount to give", min_value=CENT, required=False)
    reference = reference_field()

    def __init__(self, request: HttpRequest, caller: Caller) -> None:
        super().__init__(posted(request), initial=request.GET.dict())
        self.fields = {"account": AccountField(own_accounts(caller)), **self.fields}


@portal_page("read", READERS, menu=("Collateral", "portal-collateral", Group.MARGIN, 3))
def collateral_page(request: HttpRequest, caller: Caller) -> HttpResponse:
    """Show holdings, the member's requests, and how the holdings have moved and earned."""
    holdings = table(
        holdings_on(business_date.today(), own_accounts(caller)),
        {
            "Account": lambda held: held.account,
            "Asset": lambda held: "Cash" if held.asset == held.currency else held.asset,
            "Amount": lambda held: amount(held.amount, held.currency),
            "Price": lambda held: held.price and number(held.price),
            "Haircut": lambda held: held.haircut_pct and number(held.haircut_pct, "%"),
            "Value": lambda held: amount(held.value, held.currency),
            "Note": lambda held: held.note,
            "Action": lambda held: action(
                caller, "Withdraw", "ask-collateral", account=held.account, asset=held.asset
            ),
        },
        "Your accounts hold no collateral.",
    )
    note = "Values are before FX haircuts and concentration limits."
    cards = [
        Card("Holdings", holdings, note=note),
        None if caller.scope.is_client else _requests_card(request, caller),
        *_history(request, own_keys(caller)),
    ]
    buttons = offered(caller, "Withdraw or substitute", "ask-collateral")
    return show(request, "Collateral", cards, buttons=buttons)


@portal_page("collateral")
def ask_page(request: HttpRequest, caller: Caller) -> HttpResponse:
    """Ask for collateral back, alone or in exchange for another asset."""

    def perform(account: Account, asset: str, new_asset: str, **terms: Any) -> str:
        asked = Ask(account=account.code, asset=asset.upper(), new_asset=new_asset.upper(), **terms)
        made, _ = ask(asked, caller.scope)
        return f"Your {made.kind} {made.reference} is with the house."

    text = "You may take what is above the account's need. Nothing moves until the house approves."
    title, form = "Withdraw or substitute collateral", RequestForm(request, caller)
    return step(request, title, text, perform, page_url("collateral"), form, button="Ask the house")


@portal_page("collateral")
def cancel_page(request: HttpRequest, caller: Caller, pk: int) -> HttpResponse:
    """Take back a request that the house has not yet decided."""
    asked = get_object_or_404(_requests(caller), pk=pk)

    def perform() -> str:
        return f"Your {cancel(pk, caller.member).kind} {asked.reference} is cancelled."

    text = f"{asked.amount:,} {asked.asset} then stays in {asked.account}."
    return step(request, "Cancel the request", text, perform, page_url("collateral"))


def _requests(caller: Caller) -> QuerySet[CollateralRequest]:
    return CollateralRequest.objects.filter(member__code=caller.member).select_related("account")


def _requests_card(request: HttpRequest, caller: Caller) -> Card:
    def next_step(asked: CollateralRequest) -> str:
        is_pending = asked.state == CollateralRequest.State.PENDING
        return action(caller, "Cancel", "cancel-collateral", asked.pk) if is_pending else ""

    listed = Paged(request, _requests(caller), "requests").table(
        {
            "Reference": lambda asked: asked.reference,
            "Date": lambda asked: asked.business_date,
            "Account": lambda asked: asked.account.code,
            "To take back": lambda asked: amount(asked.amount, asked.asset),
            "In exchange": lambda a: a.new_asset and amount(a.new_amount, a.new_asset),
            "State": lambda asked: state(asked.state),
            "Reason": lambda asked: asked.reason,
            "Action": next_step,
        },
        "You have made no requests.",
    )
    return Card("Requests", listed)


def _history(request: HttpRequest, accounts: list[int]) -> Iterator[Card]:
    lists: list[tuple[str, QuerySet[Any], dict[str, Any]]] = [
        (
            "Cash movements",
            CollateralMovement.objects.select_related("journal"),
            {
                "Date": lambda moved: moved.journal.business_date,
                "Cause": lambda moved: words(moved.kind),
                "Reference": lambda moved: moved.reference,
                "Amount": lambda moved: amount(moved.amount, moved.currency),
            },
        ),
        (
            "Bond movements",
            BondMovement.objects.all(),
            {
                "Date": lambda moved: moved.business_date,
                "Cause": lambda moved: words(moved.kind),
                "Bond": lambda moved: moved.bond_id,
                "Nominal": lambda moved: moved.nominal,
            },
        ),
        (
            "Income",
            CollateralIncome.objects.select_related("run"),
            {
                "Value date": lambda paid: paid.run.value_date,
                "Item": lambda paid: f"{words(paid.run.kind)} on {paid.run.asset}",
                "Amount": lambda paid: amount(paid.amount, paid.run.currency),
            },
        ),
    ]
    for title, records, columns in lists:
        own = records.filter(account__in=accounts).select_related("account")
        if (page := Paged(request, own, title.split()[0].lower())).rows:
            yield Card(title, page.table({"Account": lambda row: row.account.code} | columns, ""))
