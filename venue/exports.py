"""The venue's executions, as a table."""

from backoffice.exporting import ExportRequest, Rows, exportable
from clearing.readers import business_date
from venue.models import Execution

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
def executions(request: ExportRequest) -> Rows:
    of_the_day = Execution.objects.filter(trade_date=business_date.as_of(request.date))
    return of_the_day.order_by("id").values_list(*EXECUTION_COLUMNS).iterator()
