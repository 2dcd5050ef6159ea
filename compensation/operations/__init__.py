"""The operations of a rate change. Each reads, applies a rule, and writes."""
