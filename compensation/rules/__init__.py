"""The rules of a rate change: pure functions, with no Django, database or clock."""
