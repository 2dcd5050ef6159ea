"""Allocation notices and transfers."""
