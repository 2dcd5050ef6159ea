"""The operations of auctions. Each reads, applies a rule, and writes."""
