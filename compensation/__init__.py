"""Rate changes: notices, elections, compensating swaps and cash."""
