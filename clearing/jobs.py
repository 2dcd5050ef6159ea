from datetime import date

from backoffice.jobs import job, scheduled
from clearing.api.feed import described
from clearing.operations import trade_files, valuation, webhook_deliveries

__all__ = ["prune_valuations", "trade_files", "value"]


@job("clearing.value", "Value the book of {day}")
def value(day: str) -> str:
    run = valuation.value_book(date.fromisoformat(day))
    return f"Valued {run.contracts:,} contracts."


@scheduled("clearing.prune_valuations", "Drop old contract values", cron="30 3 * * *")
def prune_valuations() -> None:
    valuation.prune_valuations()


@scheduled("clearing.send_webhooks", "Send members' webhooks", seconds=5)
def send_webhooks() -> None:
    webhook_deliveries.start_deliveries(described)


scheduled("clearing.forget_deliveries", "Forget old webhook deliveries", cron="50 3 * * *")(
    webhook_deliveries.forget_old_deliveries
)
