"""The venue's rules: pure, deterministic, and ignorant of the database and the clock."""
