"""Staff, their roles and API keys."""
