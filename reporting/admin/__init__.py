from reporting.admin import (
    bank_statements,
    breaks,
    counterparties,
    faults,
    hubs,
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
    "hubs",
    "payments",
    "rejections",
    "statements",
    "trade_reports",
]
