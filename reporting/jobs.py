from backoffice.jobs import job, scheduled
from reporting.operations import report_files
from reporting.operations.send_orders import send_urgent, send_waiting

__all__ = ["report_files", "send_waiting_orders"]


@job("reporting.send_payments", "Send waiting payment orders")
def send_waiting_orders() -> str:
    """Between closes: for orders that were held, or issued again."""
    return send_waiting()


scheduled("reporting.send_urgent", "Send urgent payment orders", seconds=60)(send_urgent)
