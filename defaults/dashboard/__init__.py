from defaults.dashboard import fund

__all__ = ["fund"]
