from auctions.admin import auctions, bidders, messages

__all__ = ["auctions", "bidders", "messages"]
