from clearing.admin import (
    allocations,
    contracts,
    days,
    fpml,
    ledger,
    market,
    market_flags,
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
    "market_flags",
    "members",
    "reference",
    "submissions",
    "valuations",
]
