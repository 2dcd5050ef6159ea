"""Named queries about a rate change. None of them writes."""
