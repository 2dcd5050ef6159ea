"""What can be loaded into the venue, and exported from it."""

from collections.abc import Iterable
from typing import Any

from backoffice.exporting import ExportRequest, exportable
from clearing import business_date
from venue import loaders
from venue.models import Execution

__all__ = ["executions", "loaders"]

EXECUTION_COLUMNS = (
    "reference",
    "executed_at",
    "method",
    "symbol",
    "cleared",
    "trade_date",
    "fixing_date",
    "value_date",
    "price",
    "base_amount",
    "terms_amount",
    "buyer",
    "seller",
    "taker_side",
)


@exportable("venue-executions", EXECUTION_COLUMNS, audience="staff")
def executions(request: ExportRequest) -> Iterable[tuple[Any, ...]]:
    of_the_day = Execution.objects.filter(trade_date=business_date.as_of(request.date))
    return of_the_day.order_by("id").values_list(*EXECUTION_COLUMNS).iterator()
