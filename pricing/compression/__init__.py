"""Digests that tell which contracts have the same future, and so can be compressed."""
