"""Named queries about the fund and defaults. None of them writes."""
