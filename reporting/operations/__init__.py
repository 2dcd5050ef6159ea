"""What the end of day and the demo call. Each is safe to repeat, and returns a summary."""

from reporting.operations.daily import report_day
from reporting.settlement.orders import net_payments, send_payments
from reporting.settlement.rehearsal import rehearse_bank

__all__ = ["net_payments", "rehearse_bank", "report_day", "send_payments"]
