"""What can be loaded and exported for settlement and reporting."""

from reporting.kinds import exports, loaders

__all__ = ["exports", "loaders"]
