"""Reads the book as trade reports. Their records are derived each time, and never stored."""
