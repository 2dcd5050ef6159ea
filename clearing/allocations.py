"""The public names for allocating a trade among clients. See docs/accounts.md."""

from clearing.operations.allocations import Share, allocate, flag_unallocated, unallocated_on

__all__ = ["Share", "allocate", "flag_unallocated", "unallocated_on"]
