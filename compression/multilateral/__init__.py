"""Compression across members: proposals, their exact check, the optimiser and cycles."""
