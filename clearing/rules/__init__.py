"""The rules of the book: pure functions, with no Django, database or clock."""
