"""Stress tests, the default fund, and a member's default."""
