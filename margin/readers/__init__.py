"""Named queries about margin. None of them writes."""
