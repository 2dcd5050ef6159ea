"""The public names for indices and calendars. See docs/reference-data.md."""

from clearing.operations.reference import add_calendar, add_index
from clearing.readers.conventions import load_conventions

__all__ = ["add_calendar", "add_index", "load_conventions"]
