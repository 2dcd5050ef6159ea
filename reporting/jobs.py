from backoffice.jobs import job
from reporting.settlement.orders import send_waiting


@job("reporting.send_payments", "Send waiting payment orders")
def send_waiting_orders() -> str:
    """Between closes: for orders that were held, or issued again."""
    return send_waiting()
