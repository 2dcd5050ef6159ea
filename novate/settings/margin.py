"""Settings for margin and the end of day."""
