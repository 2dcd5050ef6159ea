"""A member's payments, and where it is paid."""

from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from backoffice.access.callers import Caller
from backoffice.access.portal import Group, portal_page
from backoffice.admin.cards import Card
from backoffice.admin.formats import amount
from backoffice.portal.cards import Paged, offered, page_link, show, state, table, words
from backoffice.portal.overview import on_overview
from clearing.pages.shared import named
from reporting.models import PaymentOrder, SettlementInstruction
from reporting.readers.payment_dates import PaymentDates
from reporting.readers.payment_explanations import explain_payment
from reporting.rules.settlement.matching import State

SIGNS = "A positive amount is yours to receive, and a negative one yours to pay."


@portal_page("read", menu=("Payments", "portal-payments", Group.MONEY, 2))
def payments(request: HttpRequest, caller: Caller) -> HttpResponse:
    """Show the member's orders, the cash that no order covers yet, and its instructions."""
    dates = PaymentDates()
    coming = table(
        dates.unordered(dates.today, date.max, caller.member),
        {
            "Settles": lambda due: due[0],
            "Side": lambda due: words(due[1].side),
            "Amount": lambda due: amount(due[1].unordered, due[1].currency),
        },
        "All that has been posted is in an order.",
    )
    instructions = table(
        SettlementInstruction.objects.filter(member__code=caller.member).order_by("pk"),
        {
            "Side": lambda each: words(each.side),
            "Currency": lambda each: each.currency or "Any",
            "Bank": lambda each: each.bic,
            "Agent": lambda each: each.agent_bic,
            "Account": lambda each: each.account,
        },
        "You have given none, so the house uses your BIC.",
    )
    cards = [
        Card(
            "Orders", Paged(request, _orders(caller)).table(_columns(dates), "You have had none.")
        ),
        Card("Posted, and not yet ordered", coming),
        Card("Settlement instructions", instructions),
    ]
    return show(request, "Payments", cards, SIGNS)


@portal_page("read")
def payment_page(request: HttpRequest, caller: Caller, reference: str) -> HttpResponse:
    """Show one order, and how far it has come."""
    order = get_object_or_404(_orders(caller), reference=reference)

    def money(size: Decimal) -> str:
        return amount(abs(size), order.currency) if size else ""

    earlier = order.replaces and order.replaces.reference
    facts = [
        ("You receive" if order.amount > 0 else "You pay", money(order.amount)),
        ("Side", words(order.side)),
        ("Value date", order.value_date),
        ("Settles", PaymentDates().settles_on(order)),
        ("Sent to the bank", order.sent_at),
        ("Answered", order.answered_at),
        ("Came back", money(order.returned)),
        ("No longer to be paid", money(order.withdrawn)),
        ("Replaces", earlier and page_link(earlier, "payment", earlier)),
        ("UETR", str(order.uetr)),
    ]
    about = Card(
        order.purpose, facts=[fact for fact in facts if fact[1]], badge=state(order.standing)
    )
    buttons = offered(caller, "See that day's statement", "statement", date=order.issued_on)
    return show(request, f"Payment {reference}", [about, *_made_up_of(order)], buttons=buttons)


@on_overview(15)
def payments_in_brief(caller: Caller) -> Iterator[Card]:
    """Give the orders that the bank has yet to confirm."""
    unanswered = _orders(caller).filter(state__in=[State.ISSUED, State.SENT])
    if orders := list(unanswered.order_by("settlement_date", "pk")):
        yield Card("Payments under way", table(orders, _columns(PaymentDates())), note=SIGNS)


def _made_up_of(order: PaymentOrder) -> Iterator[Card]:
    found = explain_payment(order)
    columns = {
        "Item": lambda item: page_link(item.title, "entry", item.entry_id),
        "Posted on": lambda item: item.posted_on,
        "Amount": lambda item: item.amount,
    }
    for part in found.accounts:
        net = [("Net", amount(part.amount, order.currency))]
        yield Card(named(part.account), table(part.items, columns), net)
    if found.rest:
        yield Card("", facts=[(found.rest_note, amount(found.rest, order.currency))])


def _orders(caller: Caller) -> QuerySet[PaymentOrder]:
    own = PaymentOrder.objects.filter(member__code=caller.member)
    return own.select_related("request").defer("message")


def _columns(dates: PaymentDates) -> dict[str, Callable[[PaymentOrder], object]]:
    return {
        "Order": lambda order: page_link(order.reference, "payment", order.reference),
        "For": lambda order: order.purpose,
        "Side": lambda order: words(order.side),
        "Settles": dates.settles_on,
        "Amount": lambda order: amount(order.amount, order.currency),
        "State": lambda order: state(order.standing),
    }
