"""A contract that moves between accounts, seen as a trade between them so that it is checked."""

from datetime import date
from typing import NamedTuple

from clearing.rules.contracts import NewContract
from clearing.rules.tickets import Ticket
from pricing import Product


class Move(NamedTuple):
    """The `part` of a contract that the account `giver` passes to `taker`. Both are codes."""

    contract_id: int
    product: Product
    part: NewContract
    giver: str
    taker: str

    def as_ticket(self, today: date) -> Ticket:
        """Return the trade that would change both accounts' risk as this move does."""
        part = self.part
        sign = 1 if part.notional > 0 else -1
        payer, receiver = (self.giver, self.taker)[::sign]
        return Ticket(
            trade_id=str(self.contract_id),
            trade_date=today,
            fixed_payer=payer,
            fixed_receiver=receiver,
            product=self.product,
            effective_date=part.effective_date,
            maturity_date=part.maturity_date,
            notional=abs(part.notional),
            fixed_rate=part.fixed_rate,
            fees=tuple((day, sign * amount) for day, amount in part.fees),
        )
