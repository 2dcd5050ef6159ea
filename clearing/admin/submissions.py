"""Trades that wait for the other side."""
