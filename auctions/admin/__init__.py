from auctions.admin import auctions, lists

__all__ = ["auctions", "lists"]
