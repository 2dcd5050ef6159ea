"""Trade reports under CFTC Part 45 and EMIR, derived from the book."""
