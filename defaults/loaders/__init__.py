"""The kinds of file that the fund and a default load."""
