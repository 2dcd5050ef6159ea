"""The staff's pages on stress tests, the fund and defaults."""

from defaults.admin import defaults, fund, stress, waterfalls

__all__ = ["defaults", "fund", "stress", "waterfalls"]
