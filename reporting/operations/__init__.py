"""What the end of day and the demo call. Each is safe to repeat, and returns a summary."""

from reporting.operations.daily_report import report_day
from reporting.operations.issue_orders import net_payments
from reporting.operations.rehearsal import rehearse_bank
from reporting.operations.send_orders import send_payments

__all__ = ["net_payments", "rehearse_bank", "report_day", "send_payments"]
