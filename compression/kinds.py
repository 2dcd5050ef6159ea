"""The files that compression loads and exports."""

from compression import exports

__all__ = ["exports"]
