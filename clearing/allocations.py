"""The public names for allocating a trade among clients. See docs/accounts.md."""

from clearing.operations.allocations import allocate, flag_unallocated
from clearing.readers.suspense import unallocated_on
from clearing.rules.allocations import Share

__all__ = ["Share", "allocate", "flag_unallocated", "unallocated_on"]
