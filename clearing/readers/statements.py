"""An account's cash over a span of value dates."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Sum

from backoffice.errors import Refusal
from clearing.models import Account
from clearing.readers import business_date


class Line(NamedTuple):
    value_date: date
    currency: str
    kind: str
    amount: Decimal


class Total(NamedTuple):
    currency: str
    amount: Decimal


class Statement(NamedTuple):
    account: str
    date_from: date
    date_to: date | None
    lines: list[Line]
    totals: list[Total]


def statement(
    account: Account, date_from: date | None = None, date_to: date | None = None
) -> Statement:
    """Return the account's cash by value date, currency and kind, with each currency's total.

    By default it runs from the first of the month, and includes all that is posted for later dates.
    A span that ends before it starts is refused.
    """
    date_from = date_from or business_date.as_of(date_to).replace(day=1)
    if date_to and date_to < date_from:
        raise Refusal(f"The statement cannot end on {date_to}, before it starts on {date_from}.")
    entries = account.entries.filter(value_date__range=(date_from, date_to or date.max))
    by = ("value_date", "currency", "kind")
    lines = [Line(*row) for row in entries.values_list(*by).annotate(Sum("amount")).order_by(*by)]
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for line in lines:
        totals[line.currency] += line.amount
    return Statement(
        account.code, date_from, date_to, lines, [Total(*total) for total in sorted(totals.items())]
    )
