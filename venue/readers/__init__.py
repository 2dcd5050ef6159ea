"""Named queries about the venue. None of them writes."""
