"""Cash compensation is posted as it is registered, so a close only leaves it out of the value."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q

from clearing.models import Contract, Entry, Fee
from clearing.operations.ledger import Posting
from margin.models import VariationRun
from margin.rules.value_dates import value_date
from pricing import Conventions


class Compensation(NamedTuple):
    """A cash compensation contract's one payment."""

    account_id: int
    currency: str
    amount: Decimal
    payment_date: date
    registered_on: date


def compensation_leaving(through: date) -> list[Compensation]:
    """The payments that are due by `through`, and that no close has left out yet."""
    due = Fee.objects.filter(contract__origin=Contract.Origin.CASH, payment_date__lte=through)
    if last := VariationRun.objects.order_by("date").last():
        is_new = Q(contract__registered_on__gt=last.date)
        due = due.filter(is_new | Q(payment_date__gt=last.next_date or last.date))
    rows = due.order_by("pk").values_list(
        "contract__account",
        "contract__terms__settlement_currency",
        "amount",
        "payment_date",
        "contract__registered_on",
    )
    return [Compensation(*row) for row in rows]


def redated_margin(day: date, next_date: date, conventions: Conventions) -> Iterator[Posting]:
    """Moves the margin that compensation gives back to its payment date, so that the two meet.

    There is nothing to move unless days were skipped, or the house is shut on a day when the
    currency is paid. Release 0.1.0 made the debit in advance, at the payment's first close.
    """
    kind = str(Entry.Kind.VARIATION_MARGIN)
    debited = VariationRun.objects.filter(next_date=None).order_by("date").last()
    for account, currency, amount, payment_date, registered_on in compensation_leaving(next_date):
        given_back_on = value_date(conventions, currency, day)
        if debited and registered_on <= debited.date:
            yield Posting(account, kind, currency, amount, given_back_on)
        elif given_back_on != payment_date:
            yield Posting(account, kind, currency, amount, given_back_on)
            yield Posting(account, kind, currency, -amount, payment_date)
