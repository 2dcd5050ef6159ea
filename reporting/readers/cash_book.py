"""The house's cash book in each currency, beside the bank's statements."""

from collections.abc import Iterator
from dataclasses import fields
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Sum

from reporting.models import BankItem, BankStatement, Break, PaymentOrder
from reporting.readers.bank_items import as_sent, exact, told_of
from reporting.readers.house import house_party
from reporting.readers.payment_dates import LONGEST_CLOSURE, PaymentDates
from reporting.rules.settlement import cash_book, returns
from reporting.rules.settlement.balances import account_key
from reporting.rules.settlement.cash_book import ZERO, Balances, Difference, Movement, Period
from reporting.rules.settlement.matching import BOOKED, SETTLED, STATEMENT, Cause, Nature, State

# An entry stays out of the book while it has an open break of one of these causes.
QUERIES = (Cause.UNMATCHED, Cause.CHARGE, Cause.SHORT, Cause.EXCESS, Cause.CONFLICT)
IS_QUERIED = Exists(Break.objects.filter(item=OuterRef("pk"), cause__in=QUERIES, resolved_at=None))


class Line(NamedTuple):
    """A line of the cash book, or of its reconciliation. Money coming in is positive."""

    date: date
    currency: str
    account: str
    statement: str
    item: str
    reference: str
    member: str
    amount: Decimal


def currencies() -> list[str]:
    """Return the currencies for which a statement has been loaded."""
    return sorted(BankStatement.objects.values_list("currency", flat=True).distinct())


def account_of(currency: str) -> str | None:
    """Return the house's account: the one in its settings, or else that of the first statement."""
    loaded = BankStatement.objects.filter(currency=currency).order_by("pk")
    named = account_key(house_party(currency).account)
    return named or loaded.values_list("account", flat=True).first()


def lines_on(day: date) -> Iterator[Line]:
    """Yield the cash book and its reconciliation, for each statement that closes on a day."""
    for currency in currencies():
        for each in CashBook(currency).reconciled.values():
            if each.period.balances.day == day:
                yield from lines_of(each)


def lines_of(reconciled: cash_book.Reconciled) -> Iterator[Line]:
    """Yield the book's lines over one statement, then what lies between it and the bank."""
    said = reconciled.period.balances

    def line(item: str, amount: Decimal, reference: str = "", member: str = "") -> Line:
        return Line(
            said.day, said.currency, said.account, said.name, item, reference, member, amount
        )

    yield line("book opening", reconciled.opening)
    entries = _entries().filter(~IS_QUERIED, statement=reconciled.period.key).order_by("pk")
    for item in entries.select_related("order__member").defer("order__message"):
        order, amount = item.order, -exact(item.amount or ZERO)
        if order and item.nature != Nature.CHARGE:
            kind = "return" if amount * order.amount > 0 else "order"
            yield line(kind, amount, order.reference, order.member.code)
        else:
            kind = "charge" if item.nature == Nature.CHARGE else "other entry"
            yield line(kind, amount, item.bank_reference)
    yield from (line("not on a statement", m.amount, m.name) for m in reconciled.movements)
    if reconciled.corrected:
        yield line("accepted difference", reconciled.corrected)
    yield line("book closing", reconciled.closing)
    yield line("in open breaks", reconciled.queried)
    yield line("unexplained", reconciled.unexplained)
    yield line("bank closing", said.closing)


class CashBook:
    """The reconciliation of the house's account in one currency, as it now stands.

    `reconciled` has the book beside each statement, by the statement's key and oldest first.
    `differences` are those that staff have not accepted.
    """

    def __init__(self, currency: str) -> None:
        self.currency, self.dates = currency, PaymentDates()
        self.statements = BankStatement.objects.filter(
            currency=currency, account=account_of(currency) or ""
        )
        self.calendar = self.dates.conventions.currency_calendar(currency)
        resolved = Break.objects.filter(statement__in=self.statements, resolved_at__isnull=False)
        self.accepted = set(resolved.exclude(gap=None).values_list("statement", "cause", "gap"))
        periods = list(self._periods())
        start = min((period.balances.first_day for period in periods), default=None)
        unstated = list(self._unstated(start)) if start else []
        reconciled, self.differences = cash_book.reconcile(
            periods, unstated, self.calendar, self.accepted
        )
        self.reconciled = {each.period.key: each for each in reconciled}

    def overdue(self, today: date) -> Difference | None:
        """Return the difference to raise if the next statement was due before `today`."""
        last = next(reversed(self.reconciled.values()), None)
        found = cash_book.overdue(last.period, self.calendar, today) if last else None
        return None if found and cash_book.is_accepted(found, self.accepted) else found

    def _periods(self) -> Iterator[Period]:
        entries = _entries().filter(statement__in=self.statements)
        booked, queried = (
            dict(some.values_list("statement").annotate(Sum("amount")))
            for some in (entries, entries.filter(IS_QUERIED))
        )
        for values in self.statements.values("pk", *(field.name for field in fields(Balances))):
            key = values.pop("pk")
            values |= {name: exact(values[name]) for name in ("opening", "closing")}
            totals = (exact(ZERO - each.get(key, ZERO)) for each in (booked, queried))
            yield Period(key, Balances(**values), *totals)

    def _unstated(self, start: date) -> Iterator[Movement]:
        stated = BankItem.objects.filter(
            Q(amount__gt=0, order__amount__gt=0) | Q(amount__lt=0, order__amount__lt=0),
            order=OuterRef("pk"),
            nature=Nature.ENTRY,
            status=BOOKED,
            message__message_type__startswith=STATEMENT,
        )
        since = max(start, date.min + LONGEST_CLOSURE) - LONGEST_CLOSURE
        orders = (
            PaymentOrder.objects.filter(
                currency=self.currency, state__in=[State.IRREVOCABLE, State.RETURNED]
            )
            .annotate(is_stated=Exists(stated))
            .filter(Q(is_stated=False, settlement_date__gte=since) | ~Q(returned=0))
        )
        for order in orders.defer("message"):
            told = told_of(order)
            paid = [e for e in told if e.nature != Nature.RETURN and e.status in (BOOKED, *SETTLED)]
            day = next(filter(None, (e.value_date for e in paid)), self.dates.settles_on(order))
            if not order.is_stated:
                yield Movement(day, -order.amount, order.reference)
            if back := returns.not_on_a_statement(as_sent(order, self.dates), told):
                days = (e.value_date for e in told if e.nature == Nature.RETURN)
                day = max(filter(None, days), default=day)
                yield Movement(day, back.copy_sign(order.amount), f"return of {order}")


def _entries() -> QuerySet[BankItem]:
    return BankItem.objects.filter(status=BOOKED, currency=F("statement__currency"))
