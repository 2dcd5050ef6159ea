"""Named queries about payments and reports. None of them writes."""
