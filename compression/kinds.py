"""The files that compression loads and exports."""

from compression import exports
from compression.multilateral import files

__all__ = ["exports", "files"]
