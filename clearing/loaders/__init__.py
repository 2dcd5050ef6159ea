"""The kinds of file that the book loads."""

from clearing.loaders import (
    adjustments,
    allocations_and_transfers,
    fixings,
    fpml,
    members,
    quotes,
    reference,
    trades,
)

__all__ = [
    "adjustments",
    "allocations_and_transfers",
    "fixings",
    "fpml",
    "members",
    "quotes",
    "reference",
    "trades",
]
