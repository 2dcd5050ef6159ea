"""The kinds of file that the book loads."""

from clearing.loaders import fixings, fpml, instructions, members, quotes, reference, trades

__all__ = ["fixings", "fpml", "instructions", "members", "quotes", "reference", "trades"]
