"""The book's routes: accounts, contracts, cash, trades and the feed."""
