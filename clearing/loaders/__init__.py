"""The kinds of file that the book loads."""

from clearing.loaders import instructions, market, members, reference, trades

__all__ = ["instructions", "market", "members", "reference", "trades"]
