"""A member's daily statement: its positions, what happened to them, and the cash that follows."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from django.db.models import Count, Q, Sum

from backoffice.errors import Refusal
from backoffice.scope import Scope
from clearing import business_date
from clearing.book import load_book
from clearing.exports import accounts_in
from clearing.market_data import load_market
from clearing.models import Account, Contract, Entry
from clearing.money import from_cents
from clearing.valuation import value_in_cents
from reporting.models import PaymentOrder
from reporting.repositories.lifecycle import span_of
from reporting.settlement.netting import net_between

Accounts = Mapping[int, Account]


class Line(NamedTuple):
    """A positive amount is the member's to receive."""

    date: date
    member: str
    side: str
    account: str
    section: str
    item: str
    contracts: int | None = None
    currency: str = ""
    amount: Decimal | None = None
    value_date: Any = None
    reference: str = ""
    state: str = ""


def statement(day: date, scope: Scope | None) -> Iterator[Line]:
    """Every member's, one after another, if there is no scope. A client sees no net payments."""
    if day > business_date.today():
        raise Refusal(f"There is no statement for {day} yet.")
    keys = accounts_in(scope)
    visible = Account.objects.all() if keys is None else Account.objects.filter(pk__in=keys)
    accounts = visible.select_related("member").in_bulk()
    lines = [*_positions(day, accounts), *_activity(day, accounts), *_cash(day, accounts)]
    if not (scope and scope.is_client):
        lines += _payments(day, scope.member if scope else None)
    return iter(sorted(lines, key=lambda line: (line.member, not line.account, line.account)))


def _line(day: date, account: Account, section: str, item: str, **figures: Any) -> Line:
    return Line(day, account.member.code, account.side, account.code, section, item, **figures)


def _positions(day: date, accounts: Accounts) -> Iterator[Line]:
    """Only these accounts are valued, so that one member's request does not value the book."""
    book = load_book(day, list(accounts))
    if not len(book):
        return
    values = value_in_cents(book, load_market(day))
    for currency in np.unique(book.settlement_currency).tolist():
        held = book.settlement_currency == currency
        keys, group, counts = np.unique(book.account[held], return_inverse=True, return_counts=True)
        totals = np.zeros(len(keys), np.int64)
        np.add.at(totals, group, values[held])
        for key, count, total in zip(keys.tolist(), counts.tolist(), totals, strict=True):
            figures = {"contracts": count, "currency": currency, "amount": from_cents(total)}
            yield _line(day, accounts[key], "position", "value", **figures)


def _activity(day: date, accounts: Accounts) -> Iterator[Line]:
    own, span = Contract.objects.filter(account__in=list(accounts)), span_of(day)
    for word, event in [("registered", "opened_by"), ("ended", "termination__event")]:
        happened = own.filter(**{f"{event}__pk__range": span}).values_list(
            "account", f"{event}__kind"
        )
        for key, kind, count in happened.annotate(Count("pk")).order_by(f"{event}__kind"):
            yield _line(day, accounts[key], "activity", f"{word} by {kind}", contracts=count)


def _cash(day: date, accounts: Accounts) -> Iterator[Line]:
    posted = Entry.objects.filter(journal__business_date=day, account__in=list(accounts))
    names = ("account", "currency", "value_date", "kind")
    for key, currency, due, kind, total in (
        posted.values_list(*names).annotate(Sum("amount")).order_by(*names[1:])
    ):
        yield _line(
            day, accounts[key], "cash", kind, currency=currency, amount=total, value_date=due
        )


def _payments(day: date, member: str | None) -> Iterator[Line]:
    """The orders issued or due on the day; on the business date, also what is still to order."""
    orders = PaymentOrder.objects.filter(Q(issued_on=day) | Q(settlement_date=day))
    if member:
        orders = orders.filter(member__code=member)
    for order in orders.select_related("member").defer("message").order_by("value_date", "pk"):
        whose = day, order.member.code, order.side, "", "payment", "net payment", None
        yield Line(
            *whose, order.currency, order.amount, order.value_date, order.reference, order.state
        )
    for net in net_between(day, date.max, member) if day == business_date.today() else ():
        if net.unordered:
            whose = day, net.member, net.side, "", "payment", "net payment", None
            yield Line(*whose, net.currency, net.unordered, net.value_date, state="not yet ordered")
