"""Named queries about the book. None of them writes."""
