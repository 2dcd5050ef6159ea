"""The rules of margin: pure functions, with no Django, database or clock."""
