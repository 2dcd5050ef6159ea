from datetime import date

from backoffice.jobs import job, scheduled
from clearing.operations import trade_files, valuation

__all__ = ["prune_valuations", "trade_files", "value"]


@job("clearing.value", "Value the book of {day}")
def value(day: str) -> str:
    run = valuation.value_book(date.fromisoformat(day))
    return f"Valued {run.contracts:,} contracts."


@scheduled("clearing.prune_valuations", "Drop old contract values", cron="30 3 * * *")
def prune_valuations() -> None:
    valuation.prune_valuations()
