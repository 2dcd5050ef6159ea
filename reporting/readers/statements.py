"""A member's daily statement: its positions, what happened to them, and the cash that follows."""

import datetime
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from django.db.models import Count, Sum

from backoffice.errors import Refusal
from backoffice.scope import Scope
from clearing.models import Account, Contract, Entry, SetAside, StatusChange
from clearing.policies import HOUSE_NAME
from clearing.readers import business_date
from clearing.readers.book import load_book
from clearing.readers.directory import accounts_in
from clearing.readers.ledger_items import with_items
from clearing.readers.lifecycle_events import events_of
from clearing.readers.market_data import load_market
from clearing.readers.values import book_values
from clearing.rules.units import from_cents
from margin.models import MarginRun, Requirement, Variation, VariationRun
from margin.readers.pools import visible_pools
from margin.rules.holdings import sum_by_holding
from reporting.models import PaymentOrder
from reporting.readers.payment_dates import PaymentDates

NET = "net payment"


class Line(NamedTuple):
    """A statement's line. Values, cash and payments are positive if the member receives them."""

    date: datetime.date
    member: str
    side: str
    account: str
    section: str
    item: str
    contracts: int | None = None
    currency: str = ""
    amount: Decimal | None = None
    value_date: datetime.date | None = None
    reference: str = ""
    state: str = ""
    house: str = ""


def statement(day: datetime.date, scope: Scope | None) -> list[Line]:
    """Return the lines of a member's or a client's statement for a day, and refuse a future day.

    With no scope it is every member's, one after another. A client sees no net payments.
    """
    if day > business_date.today():
        raise Refusal(f"There is no statement for {day} yet.")
    parts = _Parts(day, scope)
    lines = [*parts.positions(), *parts.activity(), *parts.cash(), *parts.margin()]
    if not (scope and scope.is_client):
        lines += parts.payments()
    lines.sort(key=lambda line: (line.member, not line.account, line.account))
    house = HOUSE_NAME.standing().text
    return [line._replace(house=house) for line in lines]


def _item(order: PaymentOrder) -> str:
    return order.purpose.lower() if order.request else NET


class _Parts:
    def __init__(self, day: datetime.date, scope: Scope | None) -> None:
        self.day, self.scope = day, scope
        self.accounts = Account.objects.select_related("member").in_bulk(accounts_in(scope))
        self.keys = list(self.accounts)

    def positions(self) -> Iterator[Line]:
        """A closed day shows the values that were margined, and what those leave out."""
        if not VariationRun.objects.filter(date=self.day).exists():
            for key, currency, count, value in self._values_now():
                yield self._line(key, "position", "value", count, currency, value)
            return
        closed = Variation.objects.filter(run=self.day, account__in=self.keys, contracts__gt=0)
        columns = ("account", "currency", "contracts", "value", "left_out")
        for key, currency, count, value, paid in closed.order_by("currency").values_list(*columns):
            yield self._line(key, "position", "value", count, currency, value)
            if paid:
                yield self._line(key, "position", "left out as paid", None, currency, paid)

    def activity(self) -> Iterator[Line]:
        own, span = Contract.objects.filter(account__in=self.keys), events_of(self.day)
        for word, event in [("registered", "opened_by"), ("ended", "termination__event")]:
            counts = own.filter(**{f"{event}__pk__range": span}).values_list(
                "account", f"{event}__kind"
            )
            for key, kind, count in counts.annotate(Count("pk")).order_by(f"{event}__kind"):
                yield self._line(key, "activity", f"{word} by {kind}", count)
        spells = SetAside.objects.filter(contract__account__in=self.keys)
        for item, column in [("set aside", "set_aside_on"), ("valued again", "valued_again_on")]:
            accounts = spells.filter(**{column: self.day}).values_list("contract__account")
            for key, count in accounts.annotate(Count("pk")).order_by():
                yield self._line(key, "activity", item, count)
        for change in StatusChange.objects.filter(business_date=self.day).order_by("pk"):
            item = f"{'account' if change.account_id else 'member'} {change.outcome}"
            for key, account in self.accounts.items():
                if account.member_id == change.member_id and change.account_id in (None, key):
                    yield self._line(key, "activity", item)

    def cash(self) -> Iterator[Line]:
        posted = Entry.objects.filter(journal__business_date=self.day, account__in=self.keys)
        names = ("currency", "value_date", "item", "account")
        totals = with_items(posted).values_list(*names).annotate(Sum("amount")).order_by(*names)
        for currency, due, kind, key, total in totals:
            yield self._line(key, "cash", kind, None, currency, total, due)

    def margin(self) -> Iterator[Line]:
        """A net omnibus is margined whole, under its own name."""
        requirements = Requirement.objects.filter(
            run__date=self.day,
            run__kind=MarginRun.Kind.END_OF_DAY,
            account__in=[pool.key for pool in visible_pools(self.scope)],
        )
        for found in requirements.order_by("currency"):
            for item in ("initial-margin", "collateral", "shortfall"):
                size = getattr(found, item.replace("-", "_"))
                line = self._line(found.account_id, "margin", item, None, found.currency, size)
                yield line._replace(account=found.name)

    def payments(self) -> Iterator[Line]:
        """The orders issued or due on the day; on the business date, also what is to come."""
        member = self.scope.member if self.scope else None
        dates = PaymentDates()
        issued = PaymentOrder.objects.filter(issued_on=self.day).select_related("member", "request")
        if member:
            issued = issued.filter(member__code=member)
        orders = {*issued.defer("message"), *dates.orders_on(self.day, member)}
        days = {order: dates.settles_on(order) for order in orders}
        rows: list[tuple[Any, ...]] = [
            (
                o.member.code,
                o.side,
                _item(o),
                o.currency,
                o.amount,
                days[o],
                o.reference,
                o.standing,
            )
            for o in sorted(orders, key=lambda order: (days[order], order.pk))
        ]
        if self.day == business_date.today():
            rows += [
                (net.member, net.side, NET, net.currency, net.unordered, day, "", "unordered")
                for day, net in dates.unordered(self.day, datetime.date.max, member)
            ]
        for code, side, item, *details in rows:
            yield Line(self.day, code, side, "", "payment", item, None, *details)

    def _values_now(self) -> Iterator[tuple[int, str, int, Decimal]]:
        """Only these accounts are valued, so that one member's request does not value the book."""
        book = load_book(self.day, self.keys)
        if not len(book):
            return
        values = book_values(book, load_market(self.day))
        counts, totals = (
            sum_by_holding(book.account, book.settlement_currency, amounts)
            for amounts in (np.ones_like(values), values)
        )
        for holding, total in totals.items():
            yield *holding, counts[holding], from_cents(total)

    def _line(self, key: int, *rest: Any) -> Line:
        account = self.accounts[key]
        return Line(self.day, account.member.code, account.side, account.code, *rest)
