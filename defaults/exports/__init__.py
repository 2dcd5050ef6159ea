"""The exports of the fund and of a default."""
