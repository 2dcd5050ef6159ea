"""PostgreSQL and Valkey, run from the state folder when the environment names no others."""
