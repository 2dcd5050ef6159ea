"""The repositories' validation rules, which run on a page of records a column at a time."""
