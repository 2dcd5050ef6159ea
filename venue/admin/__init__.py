from venue.admin import activity, standing

__all__ = ["activity", "standing"]
