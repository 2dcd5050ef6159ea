"""The limits that a clearing firm sets on a participant's trades in one of its accounts."""

from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class Limits:
    """The most, in US dollars, for one order and for one business date. None is no limit."""

    order: Decimal | None
    daily: Decimal | None

    def breach(self, dollars: Decimal, used: Decimal) -> str:
        """Say which limit an order of this size would pass, and by how much, or else nothing.

        `used` is what has been dealt on the business date, with what rests on the books.
        """
        if self.order is not None and dollars > self.order:
            return (
                f"USD {dollars:,.2f} is {dollars - self.order:,.2f} over the clearing firm's "
                f"limit for one order, {self.order:,.2f}."
            )
        if self.daily is not None and used + dollars > self.daily:
            return (
                f"USD {dollars:,.2f} is {used + dollars - self.daily:,.2f} over the clearing "
                f"firm's limit for the day, {self.daily:,.2f}, of which {used:,.2f} is used."
            )
        return ""
