"""What can be loaded into the book, and exported from it."""

from clearing import exports, loaders

__all__ = ["exports", "loaders"]
