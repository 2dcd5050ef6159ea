"""The anonymous public tape."""
