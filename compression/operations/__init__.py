"""The operations of compression. Each reads, applies a rule, and writes."""
