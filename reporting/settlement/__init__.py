"""Kept only because a released migration imports it."""
