"""Why an amount was posted: from a ledger entry to its contracts, their legs and their fixings."""

from collections.abc import Iterator
from datetime import date

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from backoffice.access.callers import Caller
from backoffice.access.portal import READERS, portal_page
from backoffice.admin.cards import Card
from backoffice.admin.formats import amount, number, percent
from backoffice.portal.cards import offered, page_link, show, table, whole_number, words
from backoffice.portal.forms import Form, answer, date_field, question
from clearing.pages.legs import leg_cards
from clearing.pages.positions import own_contracts
from margin.readers.contract_explanations import Posted, explain_contract
from margin.readers.entry_explanations import Part, explain_entry, visible_entries


class CloseForm(Form):
    date = date_field(label="Close", required=False)


@portal_page("read", READERS, rate="heavy")
def entry_page(request: HttpRequest, caller: Caller, pk: int) -> HttpResponse:
    """Explain a ledger entry by the contracts behind it."""
    entry = get_object_or_404(visible_entries(caller.scope), pk=pk)
    found = explain_entry(entry, whole_number(request, "after"))

    def source(part: Part) -> str:
        if part.contract_id is None:
            return part.note
        return page_link(part.contract_id, "contract-close", part.contract_id, date=found.close)

    facts = [
        ("Amount", amount(entry.amount, entry.currency)),
        ("Account", page_link(entry.account, "account", entry.account)),
        ("Posted on", entry.journal.business_date),
        ("Value date", entry.value_date),
    ]
    columns = {
        "Contract": source,
        "Trade": lambda part: part.trade_id,
        "Value before": lambda part: part.previous_value,
        "Value at this close": lambda part: part.value,
        "Amount": lambda part: part.amount,
    }
    more = found.next_after and offered(
        caller, "Next contracts", "entry", pk, after=found.next_after
    )
    parts = Card("By contract", table(found.parts, columns), buttons=more or [])
    cards = [Card("", facts=facts), parts if found.parts else None]
    return show(request, found.title, cards, found.meaning)


@portal_page("read", READERS, rate="heavy")
def contract_close_page(request: HttpRequest, caller: Caller, pk: int) -> HttpResponse:
    """Explain what a close, by default the last, posted on one contract."""
    contract, form = get_object_or_404(own_contracts(caller), pk=pk), CloseForm(request.GET)

    def explained(date: date | None) -> Iterator[Card]:
        found = explain_contract(contract, date)
        figures = {
            "Value at the close before": found.line.previous_value,
            "Value at this close": found.line.value,
            "Variation margin": found.line.variation_margin,
            "Price alignment": found.line.price_alignment,
        }
        further = {
            "Coupons": found.line.coupons,
            "Fees": found.line.fees,
            "Posted, and so left out of the value": found.line.left_out,
            "Held value, as it is set aside" if found.is_set_aside else "Rounding": found.rest,
        }
        figures |= {name: figure for name, figure in further.items() if figure}
        facts = [(name, amount(figure, found.currency)) for name, figure in figures.items()]
        yield Card(f"Close of {found.date}", facts=facts, note=f"{found.description}.")
        yield from (_posted_card(posted, found.currency) for posted in found.posted)
        yield from leg_cards(found.legs, found.currency)

    cards = [*answer(form, explained), Card("", question(form, "Show another close"))]
    buttons = offered(caller, "See the contract", "contract", pk)
    return show(request, f"{contract} at a close", cards, buttons=buttons)


def _posted_card(posted: Posted, currency: str) -> Card:
    facts = [("Amount", amount(posted.amount, currency)), ("Value date", posted.value_date)]
    fixings = ""
    if (flow := posted.flow) and flow.rate is not None:
        facts += [
            ("Period", f"{flow.start_date} to {flow.end_date}"),
            ("Notional", amount(flow.notional)),
            ("Year fraction", number(flow.year_fraction)),
            ("Rate", percent(flow.rate)),
        ]
    if flow and flow.fixings:
        columns = {
            "Fixing": lambda used: used.name,
            "Date": lambda used: used.date,
            "Value": lambda used: number(used.value) if used.is_level else percent(used.value),
        }
        fixings = table(flow.fixings, columns)
    return Card(f"Posted: {posted.description}", fixings, facts, note=words(posted.note))
