"""The kinds of file that the book loads."""

from clearing.loaders import (
    allocations_and_transfers,
    fixings,
    fpml,
    members,
    quotes,
    reference,
    trades,
)

__all__ = [
    "allocations_and_transfers",
    "fixings",
    "fpml",
    "members",
    "quotes",
    "reference",
    "trades",
]
