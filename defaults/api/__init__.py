"""The routes of the default fund and of a default."""
