"""Members' pages on the fund and on defaults."""
