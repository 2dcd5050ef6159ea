from clearing.admin import (
    allocations,
    contracts,
    days,
    fpml,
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
    "fpml",
    "ledger",
    "market",
    "members",
    "reference",
    "submissions",
    "valuations",
]
