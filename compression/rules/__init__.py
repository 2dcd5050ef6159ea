"""The rules of compression: pure functions, with no Django, database or clock."""
