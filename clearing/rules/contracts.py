"""A contract as it is handed over to be booked."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

Fees = Sequence[tuple[date, Decimal]]

# The columns of the abstract model `ContractTerms`, in the order in which rows carry them.
TERM_COLUMNS = ("terms_id", "effective_date", "maturity_date", "notional", "fixed_rate")
# A trade's two contracts copy these from it. Their notionals have opposite signs.
SHARED_BY_BOTH_SIDES = tuple(name for name in TERM_COLUMNS if name != "notional")


class NewContract(NamedTuple):
    """A contract to register. A positive notional receives fixed; fees are due to the account."""

    account_id: int
    terms_id: int
    effective_date: date
    maturity_date: date
    notional: Decimal
    fixed_rate: Decimal
    origin: str
    trade_id: int | None = None  # The Trade's primary key, where the contract descends from one.
    fees: Fees = ()
