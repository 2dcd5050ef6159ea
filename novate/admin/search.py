"""The page behind the one search box."""

from collections.abc import Iterator

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import prefetch_related_objects
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse

from backoffice.admin.cards import Card
from backoffice.admin.formats import amount, link, table, url_of
from clearing.admin.contract_cards import contracts_table
from novate.search import MOST, Found, search
from reporting.admin.hubs import orders_table

SEARCHED = [
    *(f"clearing.view_{model}" for model in ("member", "account", "trade", "contract")),
    "reporting.view_paymentorder",
]
HINT = (
    "Give a member's or an account's code, name or LEI; a trade id, or its start; a contract's "
    "number; a UTI; or a payment's UETR, or its reference's first eight characters or more."
)


def find(request: HttpRequest) -> HttpResponse:
    """Go straight to the one record that is meant, or else list what was found."""
    if not request.user.has_perms(SEARCHED):
        raise PermissionDenied
    text = request.GET.get("q", "").replace("\0", "").strip()[:200]
    found = search(text)
    if found.only:
        return redirect(url_of(found.only))
    cards = list(_cards(found)) or [Card(f"Nothing matches “{text}”" if text else "Search", HINT)]
    context = {"title": "Search", "searched": text, "cards": cards}
    return TemplateResponse(
        request, "backoffice/cards.html", admin.site.each_context(request) | context
    )


def _cards(found: Found) -> Iterator[Card]:
    prefetch_related_objects(found.trades, "fixed_payer", "fixed_receiver", "terms")
    members = [(link(m), m.name, m.lei, m.get_status_display()) for m in found.members]
    accounts = [
        (link(a), link(a.member), a.get_type_display(), a.client_name, a.client_lei)
        for a in found.accounts
    ]
    trades = [
        (
            *(link(t), t.trade_date, link(t.fixed_payer), link(t.fixed_receiver)),
            *(t.terms.index, amount(t.notional, t.terms.currency)),
        )
        for t in found.trades
    ]
    trade_headers = ["Trade", "Traded", "Pays fixed", "Receives fixed", "Index", "Notional"]
    for title, rows, body in (
        ("Members", members, table(["Member", "Name", "LEI", "Status"], members)),
        ("Accounts", accounts, table(["Account", "Member", "Type", "Client", "LEI"], accounts)),
        ("Contracts", found.contracts, contracts_table(found.contracts)),
        ("Trades", trades, table(trade_headers, trades)),
        ("Payments", found.payments, orders_table(found.payments)),
    ):
        if rows:
            more = f"These are the first {MOST}. Type more to narrow the search."
            yield Card(title, body, note=more if len(rows) >= MOST else "")
