"""The rules of the fund and of a default: pure functions, with no Django, database or clock."""
