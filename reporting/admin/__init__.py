from reporting.admin import (
    bank_statements,
    breaks,
    counterparties,
    faults,
    payments,
    rejections,
    statements,
    trade_reports,
)

__all__ = [
    "bank_statements",
    "breaks",
    "counterparties",
    "faults",
    "payments",
    "rejections",
    "statements",
    "trade_reports",
]
