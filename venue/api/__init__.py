"""Traders' routes."""
