"""Who is calling: keys, people, staff roles and signing in."""
