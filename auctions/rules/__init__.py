"""The rules of auctions: pure functions, with no Django, database or clock."""
