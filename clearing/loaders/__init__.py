"""The kinds of file that the book loads."""

from clearing.loaders import fpml, instructions, market, members, reference, trades

__all__ = ["fpml", "instructions", "market", "members", "reference", "trades"]
