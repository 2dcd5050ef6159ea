"""The public names for changing a calendar. See docs/reference-data.md."""

from clearing.operations.holidays import NewHoliday, add_holidays

__all__ = ["NewHoliday", "add_holidays"]
