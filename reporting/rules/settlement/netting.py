"""One net payment for each member, side, currency and value date."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal


@dataclass(frozen=True)
class NetPayment:
    """What is due for a member's side, currency and value date, and how far it has been paid.

    `amount` is the ledger's net, positive if it is the member's to receive. Of that, `ordered` has
    been put in payment orders, and the bank has made `irrevocable` final. `orders` counts the
    orders.
    """

    member_id: int
    member: str
    side: str
    currency: str
    value_date: date
    amount: Decimal
    ordered: Decimal
    irrevocable: Decimal
    orders: int

    @property
    def unordered(self) -> Decimal:
        """What is due and has not yet been put in an order."""
        return self.amount - self.ordered
