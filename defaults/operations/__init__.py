"""The operations of the fund and of a default. Each reads, applies a rule, and writes."""
