from defaults.receivers import fund

__all__ = ["fund"]
