"""The kinds of file that the book loads."""

from clearing.loaders import market, members, trades

__all__ = ["market", "members", "trades"]
