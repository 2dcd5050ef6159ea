"""Reports to trade repositories: CFTC Part 45 and EMIR, derived from the book."""
