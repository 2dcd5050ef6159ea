"""The payment window, under the name by which other packages import it."""

from pricing.layout.leg_tables import Window

__all__ = ["Window"]
