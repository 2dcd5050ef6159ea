"""The exports of the fund and of a default."""

from defaults.exports import fund, stress, waterfalls

__all__ = ["fund", "stress", "waterfalls"]
