"""The kinds of file that the fund and a default load."""

from defaults.loaders import bids, contributions, scenarios

__all__ = ["bids", "contributions", "scenarios"]
