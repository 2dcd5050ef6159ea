from defaults.dashboard import fund, on_the_day

__all__ = ["fund", "on_the_day"]
