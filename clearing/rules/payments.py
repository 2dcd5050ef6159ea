"""What settlement tells the apps below it about payments that have yet to be made."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal


@dataclass(frozen=True)
class OpenPayment:
    """A payment order, or the part of one, that the bank has not made.

    `amount` is positive if it is the member's to receive. `purpose` is that of its payment request,
    and is empty for a net payment of the ledger.
    """

    reference: str
    member_id: int
    side: str
    currency: str
    amount: Decimal
    value_date: date
    purpose: str = ""
