"""Mid-setting and close-out auctions."""
