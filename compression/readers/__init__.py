"""Named queries about compression. None of them writes."""
