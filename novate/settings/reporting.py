"""Settings for payments and trade repositories."""
