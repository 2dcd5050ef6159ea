"""From the ledger to finality: net payments, orders to the bank, and the bank's answers."""
