"""Closes the business date and opens the next, in one sequence that can be resumed."""

from novate.end_of_day.sequence import abandon_close, close_day, summary_of

__all__ = ["abandon_close", "close_day", "summary_of"]
