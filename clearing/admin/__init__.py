from clearing.admin import (
    allocations,
    contracts,
    days,
    ledger,
    market,
    members,
    reference,
    submissions,
    valuations,
)

__all__ = [
    "allocations",
    "contracts",
    "days",
    "ledger",
    "market",
    "members",
    "reference",
    "submissions",
    "valuations",
]
