from novate.admin import closes, house

__all__ = ["closes", "house"]
