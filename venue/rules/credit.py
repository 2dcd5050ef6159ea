"""The credit between two participants, which limits their uncleared trades."""

from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class Relationship:
    """One participant's credit with a counterparty, in US dollars.

    Each grants the other a limit, and the lower of the two applies. `used` counts uncleared trades
    up to their value date, and those that wait for a last look.
    """

    counterparty: str
    granted: Decimal
    received: Decimal
    used: Decimal

    @property
    def available(self) -> Decimal:
        return max(min(self.granted, self.received) - self.used, Decimal(0))
