"""The names that `novate` imports from here."""

from compensation.readers.notices import find_notice as find
from compensation.readers.stages import UNDER_WAY

__all__ = ["UNDER_WAY", "find"]
