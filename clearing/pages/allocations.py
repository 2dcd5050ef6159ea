"""Splitting a trade in the member's suspense account among its clients."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from backoffice.access.callers import Caller
from backoffice.access.portal import portal_page
from backoffice.admin.cards import Card
from backoffice.portal.cards import page_url
from backoffice.portal.forms import AmountField, Form, posted, reference_field, step
from clearing.models import Account, Status
from clearing.operations.allocations import allocate
from clearing.pages.positions import own_contracts
from clearing.pages.shared import named, own_accounts, side, swap_facts
from clearing.rules.allocations import Share


class AllocationForm(Form):
    reference = reference_field()
    unit = forms.ChoiceField(
        label="Shares are", choices=[("notional", "Notionals"), ("percent", "Percentages")]
    )

    def __init__(self, data: Any, accounts: Iterable[Account]) -> None:
        super().__init__(data)
        self.codes = {}
        for account in sorted(accounts, key=lambda account: not account.is_client):
            label = named(account) if account.is_client else "Left in suspense"
            name = f"share-{account.code}"
            self.fields[name] = AmountField(8, label=label, required=False, min_value=Decimal(0))
            self.codes[name] = account.code

    def clean(self) -> dict[str, Any]:
        said, unit = self.cleaned_data, self.cleaned_data.get("unit", "notional")
        shares = [
            Share(c, **{unit: said[name]}) for name, c in self.codes.items() if said.get(name)
        ]
        return {"reference": said.get("reference"), "shares": shares}


@portal_page("trade")
def allocate_trade(request: HttpRequest, caller: Caller, pk: int) -> HttpResponse:
    """Ask for each client's share of a contract in suspense, and allocate it."""
    held = own_contracts(caller).filter(account__type=Account.Type.SUSPENSE, trade__isnull=False)
    contract = get_object_or_404(held, pk=pk)
    trade_id = str(contract.trade)

    def perform(reference: str, shares: list[Share]) -> str:
        allocate(reference, trade_id, shares, caller.scope)
        return f"Trade {trade_id} is allocated to {', '.join(share.account for share in shares)}."

    accounts = own_accounts(caller).filter(status=Status.ACTIVE)
    form = AllocationForm(posted(request), accounts.exclude(type=Account.Type.PROPRIETARY))
    facts = [("Side", side(contract.terms, contract.notional)), *swap_facts(contract)]
    text = "Give each client's share, and leave the others empty. They must make up the whole."
    cards = [Card(trade_id, facts=facts)]
    return step(request, "Allocate the trade", text, perform, page_url("trades"), form, cards)
