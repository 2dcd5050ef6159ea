"""Members, accounts, contracts and their events, market data and the cash ledger."""
