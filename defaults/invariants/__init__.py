from defaults.invariants import fund

__all__ = ["fund"]
