"""The rules of payments and reports: pure functions, with no Django, database or clock."""
