"""Sums of money by currency, for the head of a queue and for the home page."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet, Sum
from django.db.models.functions import Abs

from backoffice.admin.formats import amount, table

Sums = Mapping[str, Decimal]


def sums(rows: QuerySet[Any], currency: str, field: str) -> Sums:
    """Return the total size of a field, whatever its sign, for each value of `currency`."""
    return dict(rows.order_by().values_list(currency).annotate(total=Sum(Abs(field))))


def totals_table(columns: Mapping[str, Sums], unit: str = "Currency") -> str:
    """Return a table with a row for each currency, or nothing if there is no sum at all.

    A column that has no sum is left out.
    """
    shown = {title: column for title, column in columns.items() if column}
    currencies = sorted({currency for column in shown.values() for currency in column})
    rows = [[each, *(amount(column.get(each)) for column in shown.values())] for each in currencies]
    return table([unit, *shown], rows) if rows else ""
