"""Bidders' routes."""
