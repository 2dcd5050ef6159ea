"""The operations of margin. Each reads, applies a rule, and writes."""
