"""Reads the cash compensation that is about to be paid."""

from datetime import date

from django.db.models import Q

from clearing.models import Contract, Fee
from margin.models import VariationRun
from margin.rules.cash_compensation import Compensation


def compensation_leaving(through: date) -> list[Compensation]:
    """Return the cash compensation that is due by `through`, and that no close has left out yet."""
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
