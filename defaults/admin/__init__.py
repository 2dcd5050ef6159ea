"""The staff's pages on stress tests, the fund and defaults."""

from defaults.admin import fund, stress, waterfalls

__all__ = ["fund", "stress", "waterfalls"]
