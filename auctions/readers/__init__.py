"""Named queries about auctions. None of them writes."""
