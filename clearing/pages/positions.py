"""The person's contracts. No page names the other side of a trade."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from backoffice.access.callers import Caller
from backoffice.access.portal import READERS, Group, portal_page
from backoffice.admin.cards import Card
from backoffice.admin.formats import amount, joined
from backoffice.failures import refusals
from backoffice.portal.cards import Paged, offered, page_link, show, state
from backoffice.portal.downloads import download_buttons
from backoffice.portal.forms import Form, answer, question
from clearing.models import Account, Contract
from clearing.pages.legs import leg_cards
from clearing.pages.shared import (
    AccountField,
    own_accounts,
    own_keys,
    product,
    rate,
    side,
    size,
    swap_facts,
)
from clearing.readers import business_date
from clearing.readers.book import load_contracts
from clearing.readers.latest_quotes import latest_market
from clearing.readers.set_aside import without_set_aside
from clearing.readers.values import book_values
from clearing.rules.legs import leg_values
from clearing.rules.units import from_cents

MOST_RELATIVES = 20


class PositionsForm(Form):
    trade_id = forms.CharField(label="Trade id", required=False, max_length=100)
    showing = forms.ChoiceField(
        label="Contracts", choices=[("", "Live"), ("all", "Live and ended")], required=False
    )

    def __init__(self, data: Any, caller: Caller) -> None:
        super().__init__(data)
        self.fields = {"account": AccountField(own_accounts(caller), required=False), **self.fields}


def own_contracts(caller: Caller) -> QuerySet[Contract]:
    """Return the contracts of the person's accounts, live or ended."""
    own = Contract.objects.filter(account__in=own_keys(caller))
    return own.prefetch_related("account", "terms", "trade", "termination")


def contract_columns() -> dict[str, Any]:
    """Return the columns with which the portal lists contracts."""
    return {
        "Contract": lambda contract: page_link(contract.pk, "contract", contract.pk),
        "Account": lambda contract: contract.account.code,
        "Product": product,
        "Side": lambda contract: side(contract.terms, contract.notional),
        "Notional": size,
        "Rate": rate,
        "Maturity": lambda contract: contract.maturity_date,
    }


@portal_page("read", READERS, menu=("Positions", "portal-positions", Group.BOOK, 2))
def positions(request: HttpRequest, caller: Caller) -> HttpResponse:
    """List the person's contracts, newest first, with their values on the latest quotes."""
    today, form = business_date.today(), PositionsForm(request.GET, caller)

    def listed(account: Account | None, trade_id: str, showing: str) -> Iterator[Card]:
        found: Any = own_contracts(caller)
        if account:
            found = found.filter(account=account)
        if trade_id:
            found = found.filter(trade__trade_id=trade_id)
        page = Paged(request, found if showing else found.live_on(today))
        values, why_not = _values(page.rows, today)

        def value(contract: Contract) -> str:
            if hasattr(contract, "termination"):
                return state("ended")
            return amount(values.get(contract.pk), contract.terms.settlement_currency)

        rows = page.table(contract_columns() | {"Value": value}, "No contract matches.")
        yield Card("", rows, alert=why_not)

    found = answer(form, listed)
    lead = "Values are on the house's latest quotes. A positive value is in the account's favour."
    cards = [Card("", question(form)), *found]
    return show(request, "Positions", cards, lead, download_buttons("contracts"))


@portal_page("read", READERS)
def contract_page(request: HttpRequest, caller: Caller, pk: int) -> HttpResponse:
    """Show a contract's value and terms, where it came from, and what became of it."""
    own, today = own_contracts(caller), business_date.today()
    contract = get_object_or_404(own, pk=pk)
    values, why_not = _values([contract], today)
    ending = getattr(contract, "termination", None)

    def links(relatives: QuerySet[Contract]) -> str:
        keys = (own & relatives).order_by("pk").values_list("pk", flat=True)[:MOST_RELATIVES]
        return joined(page_link(key, "contract", key) for key in keys)

    facts = [
        ("Value", values and amount(values[pk], contract.terms.settlement_currency)),
        ("Account", page_link(contract.account, "account", contract.account.code)),
        ("Side", side(contract.terms, contract.notional)),
        *swap_facts(contract),
        ("Trade", contract.trade and contract.trade.trade_id),
        ("Registered", f"{contract.registered_on}, by {contract.get_origin_display().lower()}"),
        ("Replaces", links(contract.predecessors())),
        ("Ended", ending and f"{ending.ended_on}, by {ending.event.get_kind_display().lower()}"),
        ("Replaced by", links(contract.successors())),
    ]
    about = Card("", facts=[fact for fact in facts if fact[1]], alert=why_not)
    is_original = contract.origin == Contract.Origin.TRADE and not ending
    buttons = offered(caller, "Cancel the trade", "cancel-trade", pk) if is_original else []
    if contract.registered_on < today:
        buttons = [*offered(caller, "Explain a close", "contract-close", pk), *buttons]
    book = without_set_aside(load_contracts([pk]), today)
    legs = leg_values(book, latest_market(today)) if values and len(book) else []
    cards = [about, *leg_cards(legs, contract.terms.settlement_currency)]
    return show(request, str(contract), cards, buttons=buttons)


def _values(contracts: Sequence[Contract], today: date) -> tuple[dict[int, Decimal], str]:
    """Return the live contracts' values by key, or else why they cannot be valued."""
    live = sorted(contract.pk for contract in contracts if not hasattr(contract, "termination"))
    if not live:
        return {}, ""
    try:
        cents = book_values(load_contracts(live), latest_market(today))
    except refusals() as refusal:
        return {}, f"There are no values now. {refusal}"
    return dict(zip(live, map(from_cents, cents), strict=True)), ""
