"""The person's accounts, and each one's cash."""

from collections.abc import Iterator
from datetime import date

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from backoffice.access.callers import Caller
from backoffice.access.portal import READERS, Group, portal_page
from backoffice.admin.cards import Card
from backoffice.admin.formats import amount, joined
from backoffice.portal.cards import Paged, offered, page_link, show, state, table
from backoffice.portal.forms import Form, answer, date_field, question
from clearing.models import Entry
from clearing.pages.account_requests import requests_card
from clearing.pages.shared import own_accounts
from clearing.readers.ledger_items import ITEMS, with_items
from clearing.readers.statements import statement


class SpanForm(Form):
    date_from = date_field(label="From value date", required=False)
    date_to = date_field(label="To", required=False)


@portal_page("read", READERS, menu=("Accounts", "portal-accounts", Group.BOOK, 1))
def account_list(request: HttpRequest, caller: Caller) -> HttpResponse:
    """List the person's accounts."""
    listed = table(
        own_accounts(caller),
        {
            "Account": lambda account: page_link(account, "account", account.code),
            "Client": lambda account: account.client_name,
            "Type": lambda account: account.get_type_display(),
            "Omnibus": lambda account: account.omnibus,
            "State": lambda account: state(account.status),
        },
        "You have no accounts yet.",
    )
    cards = [Card("", listed), requests_card(request, caller)]
    buttons = offered(caller, "Ask for a client account", "ask-account")
    return show(request, "Accounts", cards, buttons=buttons)


@portal_page("read", READERS)
def account_page(request: HttpRequest, caller: Caller, code: str) -> HttpResponse:
    """Show an account's standing data, and its cash over a span of value dates."""
    account, form = get_object_or_404(own_accounts(caller), code=code), SpanForm(request.GET)

    def cash(date_from: date | None, date_to: date | None) -> Iterator[Card]:
        drawn = statement(account, date_from, date_to)
        lines = table(
            drawn.lines,
            {
                "Value date": lambda line: line.value_date,
                "Item": lambda line: Entry.Kind(line.kind).label,
                "Amount": lambda line: amount(line.amount, line.currency),
            },
            "There is no cash on these dates.",
        )
        net = joined(amount(total.amount, total.currency) for total in drawn.totals)
        yield Card(
            f"Cash from {drawn.date_from}" + (f" to {date_to}" if date_to else ""),
            lines,
            facts=[("Net", net)] if net else [],
            note="A positive amount is the account's to receive.",
        )

    facts = [
        ("Type", account.get_type_display()),
        ("Client", account.client_name),
        ("Client's LEI", account.client_lei),
        ("Omnibus", account.omnibus),
        ("State", state(account.status)),
    ]
    found = answer(form, cash)
    entries = Paged(request, with_items(account.entries.select_related("journal"))).table(
        {
            "Item": lambda entry: page_link(ITEMS[entry.item], "entry", entry.pk),
            "Posted on": lambda entry: entry.journal.business_date,
            "Value date": lambda entry: entry.value_date,
            "Amount": lambda entry: amount(entry.amount, entry.currency),
        },
        "Nothing has been posted to it.",
    )
    found.append(Card("Ledger entries", entries, note="Open an item to see what makes it up."))
    about = Card("", facts=[fact for fact in facts if fact[1]])
    buttons = offered(caller, "See its positions", "positions", account=code)
    return show(request, code, [about, Card("", question(form)), *found], buttons=buttons)
