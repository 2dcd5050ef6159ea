"""A policy that is a size, such as a tolerance in basis points."""

import re
from dataclasses import dataclass
from decimal import Decimal

from backoffice.errors import Refusal


@dataclass(frozen=True)
class Size:
    """A number above zero, with at most two decimals. Its `unit` may be written after it."""

    unit: str

    def parse(self, text: str) -> Decimal:
        number = text.lower().removesuffix(self.unit).strip()
        if re.fullmatch(r"[0-9]{1,6}(\.[0-9]{1,2})?", number) and Decimal(number):
            return Decimal(f"{Decimal(number).normalize():f}")
        raise Refusal(f"“{text}” is not a number of {self.unit} above zero, such as 25 or 7.5.")
