"""The kinds of file that the fund and a default load."""

from defaults.loaders import contributions, scenarios

__all__ = ["contributions", "scenarios"]
