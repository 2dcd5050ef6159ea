"""Variation margin, initial margin and collateral."""
