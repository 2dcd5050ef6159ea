"""The staff's pages on stress tests, the fund and defaults."""
