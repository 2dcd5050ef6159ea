"""The exports of the fund and of a default."""

from defaults.exports import fund, on_the_day, stress, waterfalls

__all__ = ["fund", "on_the_day", "stress", "waterfalls"]
