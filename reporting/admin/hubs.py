"""Settlement's cards: what a payment is made of, and a member's or an account's payments."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.http import HttpRequest

from backoffice.admin.cards import Card
from backoffice.admin.formats import amount, link, link_to, list_url, table, url_of
from backoffice.admin.hubs import adds_cards
from backoffice.admin.sums import strong, table_with_total
from clearing.admin.hubs import LATEST
from clearing.models import Account, Contract, Entry, Member
from clearing.policies import HOUSE_LEI
from clearing.readers.statuses import Holder
from reporting.models import PaymentOrder, Statement
from reporting.readers.payment_explanations import explain_payment, order_of
from reporting.rules.trade_reports.identifiers import contract_uti


def orders_table(orders: Iterable[PaymentOrder]) -> str:
    """Show payment orders, each with a link to what it is made of."""
    headers = ["Payment", "Value date", "Side", "Purpose", "State", "To the member"]
    rows = (
        (
            *(link(o), o.value_date, o.get_side_display(), o.purpose, o.standing.capitalize()),
            amount(o.amount, o.currency),
        )
        for o in orders
    )
    return table(headers, rows, "None yet.")


@adds_cards(10, PaymentOrder)
def what_it_is_made_of(request: HttpRequest, order: PaymentOrder) -> Iterator[Card]:
    found, rows = explain_payment(order), []
    address = url_of(Entry(pk=0)).replace("/0/", "/{}/")  # Reversed once, for hundreds of items.
    for part in found.accounts:
        rows.append([link(part.account), part.account.client_name, "", strong(amount(part.amount))])
        rows += [
            ["", link_to(address.format(item.entry_id), item.title), amount(item.amount), ""]
            for item in part.items
        ]
    if found.rest:
        rows.append([found.rest_note, "", "", amount(found.rest)])
    verb = "receives" if order.amount > 0 else "pays"
    headers = ["Account", "Item", "Amount", f"Account's total, {order.currency}"]
    yield Card(
        f"Why {order.member} {verb} {abs(order.amount):,} {order.currency}",
        table_with_total(headers, rows, "To the member", amount(order.amount)),
        facts=[("Value date", order.value_date), ("State", order.standing.capitalize())],
        note="Each item leads to its contracts." if found.accounts else "",
    )


@adds_cards(60, Member, Account)
def latest_payments(request: HttpRequest, holder: Holder) -> Iterator[Card]:
    member = holder.member if isinstance(holder, Account) else holder
    orders, title = (
        member.payment_orders.select_related("request").defer("message"),
        "Latest payments",
    )
    if isinstance(holder, Account):
        orders, title = orders.filter(side=holder.side), f"{title} on {member}'s {holder.side} side"
    yield Card(
        title,
        orders_table(orders.order_by("-pk")[:LATEST]),
        buttons=[
            ("Statement", url_of(Statement(pk=member.pk))),
            ("All payments", list_url(PaymentOrder, member__id__exact=member.pk)),
        ],
    )


@adds_cards(30, Entry)
def paid_in(request: HttpRequest, entry: Any) -> Iterator[Card]:
    if order := order_of(entry):
        yield Card("Netted into", orders_table([order]))


@adds_cards(95, Contract)
def reported_as(request: HttpRequest, contract: Contract) -> Iterator[Card]:
    yield Card("Reporting", facts=[("UTI", contract_uti(HOUSE_LEI.value(), contract.pk))])
