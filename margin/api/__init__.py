"""Margin in the brokers' API."""
