"""The public names for transferring contracts. See docs/accounts.md."""

from clearing.operations.transfers import Part, transfer

__all__ = ["Part", "transfer"]
