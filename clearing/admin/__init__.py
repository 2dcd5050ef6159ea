from clearing.admin import (
    allocations,
    checks,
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
    "checks",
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
