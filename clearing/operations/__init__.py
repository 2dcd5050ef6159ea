"""The operations of the book. Each reads, applies a rule, and writes."""
