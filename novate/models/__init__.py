from novate.models.closes import Close

__all__ = ["Close"]
