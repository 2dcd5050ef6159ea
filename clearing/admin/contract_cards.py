"""What the pages of contracts and trades say."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.html import format_html

import pricing
from backoffice.admin.cards import Card
from backoffice.admin.formats import amount, badge, joined, link, number, percent, table
from backoffice.admin.hubs import adds_cards
from backoffice.failures import refusals
from clearing.admin.legs import leg_cards, value_by_leg
from clearing.models import Contract, Trade
from clearing.readers import business_date
from clearing.readers.contract_legs import value_and_legs
from clearing.readers.lineage import descendants
from clearing.rules.wording import direction, in_words

MOST_LISTED = 100


def rate_of(row: Contract | Trade) -> str:
    """Show a fixed rate in percent, or an NDF's exchange rate."""
    is_percentage = pricing.Family(row.terms.family).rate_kind.is_percentage
    return percent(row.fixed_rate) if is_percentage else number(row.fixed_rate)


def state_of(contract: Contract) -> str:
    """Say whether a contract is live, or what ended it."""
    ended = getattr(contract, "termination", None)
    return f"Ended: {ended.event.get_kind_display()}" if ended else "Live"


def source_of(contract: Contract) -> str:
    """Show the trade that a contract came straight from, or else its origin."""
    is_traded = contract.origin == Contract.Origin.TRADE
    return link(contract.trade) if is_traded else contract.get_origin_display()


def first_contracts(contracts: QuerySet[Contract]) -> list[Contract]:
    """Return the first `MOST_LISTED` contracts, ready for `contracts_table`."""
    related = ("account", "terms", "trade", "termination__event")
    return list(contracts.prefetch_related(*related).order_by("pk")[:MOST_LISTED])


def contracts_table(contracts: Iterable[Contract], empty: str = "None") -> str:
    """Show contracts, each with its direction in words and its state."""
    headers = ["Contract", "Account", "Direction", "Notional", "Rate", "Maturity", "From", "State"]
    rows = (
        (
            *(link(c, c.pk), link(c.account), direction(c.terms.product, c.notional)),
            *(amount(abs(c.notional), c.terms.currency), rate_of(c), c.maturity_date),
            *(source_of(c), state_of(c)),
        )
        for c in contracts
    )
    return table(headers, rows, empty)


@adds_cards(10, Contract)
def value_and_terms(request: HttpRequest, contract: Contract) -> Iterator[Card]:
    terms, ended = contract.terms, getattr(contract, "termination", None)
    currency, today = terms.settlement_currency, business_date.today()
    worth, alert = None, ""
    try:
        worth = None if ended else value_and_legs(contract.pk, today)
    except refusals() as refusal:
        alert = f"It cannot be valued on {today} yet. {refusal}"
    value = [(f"Value on {today}", _large(worth.value, currency))] if worth else []
    yield Card(
        in_words(terms.product, contract.notional, contract.fixed_rate),
        badge=badge(state_of(contract), "" if ended else "success"),
        alert=alert,
        facts=[
            *value,
            ("Account", joined([link(contract.account), link(contract.account.member)], " of ")),
            ("Notional", amount(abs(contract.notional), terms.currency)),
            ("Runs", f"{contract.effective_date} to {contract.maturity_date}"),
            ("Terms", str(terms)),
            ("From", source_of(contract)),
        ],
    )
    if worth:
        rest = "Held, while it is set aside" if worth.is_set_aside else "Rounding"
        note = "A positive amount is the account's to receive."
        yield Card("Value by leg", value_by_leg(worth.legs, worth.value, currency, rest), note=note)
        yield from leg_cards(worth.legs)


@adds_cards(90, Contract)
def history(request: HttpRequest, contract: Contract) -> Iterator[Card]:
    ended = getattr(contract, "termination", None)
    facts = [("Registered by", link(contract.opened_by))]
    if contract.trade:
        facts.insert(0, ("Trade", link(contract.trade)))
    yield Card("History", facts=[*facts, *([("Ended by", link(ended.event))] if ended else [])])
    is_traded = contract.origin == Contract.Origin.TRADE
    if not is_traded and (before := first_contracts(contract.predecessors())):
        yield Card("It replaced", contracts_table(before))
    if ended and (after := first_contracts(contract.successors())):
        yield Card("It was replaced by", contracts_table(after))


@adds_cards(20, Trade)
def what_became_of_it(request: HttpRequest, trade: Trade) -> Iterator[Card]:
    steps, is_whole = descendants(trade, MOST_LISTED)
    for event, contracts in steps:
        live = sum(not hasattr(contract, "termination") for contract in contracts)
        yield Card(
            link(event, f"Cleared on {event.business_date}")
            if event.pk == trade.event_id
            else joined(["Then", link(event)], ": "),
            contracts_table(
                contracts, "It ended contracts of this trade, and left none in their place."
            ),
            badge=badge(f"{live} live", "success") if live else "",
        )
    if not is_whole:
        yield Card("And more", "Follow a contract above to see what replaced it.")


def _large(value: Decimal, currency: str) -> str:
    return format_html('<strong class="nv-heading">{}</strong>', amount(value, currency))
