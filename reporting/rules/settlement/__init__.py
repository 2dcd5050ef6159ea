"""Net payments, the orders that carry them, and what the answers of a bank mean."""
