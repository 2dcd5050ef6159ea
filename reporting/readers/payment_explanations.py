"""Why a payment order is for the amount that it is: its accounts, and each one's ledger entries."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any, NamedTuple

from django.db.models import QuerySet

from backoffice.scope import Scope
from clearing.models import Account, Entry
from clearing.readers.ledger_items import ITEMS, with_items
from clearing.readers.member_entries import SETTLED_APART
from reporting.models import PaymentOrder

ZERO = Decimal("0.00")
COLUMNS = (
    *("reference", "member", "side", "currency", "value_date"),
    *("account", "entry_id", "item", "posted_on", "amount", "description"),
)


class Item(NamedTuple):
    """One ledger entry. `margin.readers.entry_explanations` takes it on to its contracts."""

    entry_id: int
    item: str
    posted_on: date
    amount: Decimal
    description: str

    @property
    def title(self) -> str:
        """The item, in words."""
        return str(ITEMS[self.item])


@dataclass(frozen=True)
class AccountPart:
    """One account's entries in a payment."""

    account: Account
    items: list[Item]

    @property
    def amount(self) -> Decimal:
        """The sum of the items."""
        return sum((item.amount for item in self.items), ZERO)


@dataclass(frozen=True)
class PaymentExplanation:
    """An order's accounts, largest first. They and `rest` add up to its amount."""

    order: PaymentOrder
    accounts: list[AccountPart]

    @property
    def rest(self) -> Decimal:
        """What the accounts' entries do not give. `rest_note` says what it is."""
        return self.order.amount - sum(part.amount for part in self.accounts)

    @property
    def rest_note(self) -> str:
        """What `rest` is, or an empty string if there is none."""
        if not self.rest:
            return ""
        if request := self.order.request:
            return f"{self.order.purpose}, paid apart from the day's net: {request.reference}"
        return "In other orders for the same value date"


def explain_payment(order: PaymentOrder) -> PaymentExplanation:
    """Return the entries that were netted into an order, by account.

    An order that pays a failed one again has that order's entries. Only the order's member may be
    shown them, and not its clients.
    """
    parts = [
        AccountPart(account, [_item(entry) for entry in entries])
        for account, entries in groupby(_entries(order), lambda entry: entry.account)
    ]
    return PaymentExplanation(order, sorted(parts, key=lambda part: -abs(part.amount)))


def order_of(entry: Entry) -> PaymentOrder | None:
    """Return the order into which an entry was netted, or None if it is in none."""
    if entry.account is None or entry.kind in SETTLED_APART:
        return None
    orders = _net_orders(entry.account.member_id, entry.account.side, entry)
    return orders.filter(last_entry__gte=entry.pk).first()


def payment_items(day: date | None, scope: Scope | None) -> Iterator[tuple[object, ...]]:
    """Yield the `COLUMNS` of every item of the orders that were issued on a day."""
    orders = PaymentOrder.objects.filter(issued_on=day or date.min).select_related(
        "member", "request"
    )
    if scope:
        orders = orders.filter(member__code=scope.member)
    for order in orders.defer("message").order_by("member__code", "pk"):
        head = order.reference, order.member.code, order.side, order.currency, order.value_date
        found = explain_payment(order)
        for part in found.accounts:
            yield from ((*head, part.account.code, *item) for item in part.items)
        if found.rest:
            yield *head, "", None, "other", None, found.rest, found.rest_note


def _net_orders(member: int, side: str, due: Entry | PaymentOrder) -> QuerySet[PaymentOrder]:
    same = {
        "currency": due.currency,
        "value_date": due.value_date,
        "request": None,
        "replaces": None,
    }
    return PaymentOrder.objects.filter(member=member, side=side, **same).order_by("pk")


def _entries(order: PaymentOrder) -> list[Any]:
    """An order nets what was posted since the last order for the same value date."""
    if order.request_id:
        return []
    while order.replaces:
        order = order.replaces
    same = {"currency": order.currency, "value_date": order.value_date}
    accounts = {a.pk: a for a in order.member.accounts.all() if a.side == order.side}
    entries = Entry.objects.filter(account__in=accounts, **same).exclude(kind__in=SETTLED_APART)
    earlier = _net_orders(order.member_id, order.side, order).filter(pk__lt=order.pk)
    if start := earlier.values_list("last_entry", flat=True).last():
        entries = entries.filter(pk__gt=start)
    if order.last_entry is not None:
        entries = entries.filter(pk__lte=order.last_entry)
    found = list(with_items(entries).select_related("journal").order_by("account_id", "pk"))
    for entry in found:
        entry.account = accounts[entry.account_id or 0]
    return found


def _item(entry: Any) -> Item:
    journal = entry.journal
    return Item(entry.pk, entry.item, journal.business_date, entry.amount, journal.description)
