"""A contract as it is handed over to be booked."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

Fees = Sequence[tuple[date, Decimal]]


class NewContract(NamedTuple):
    account_id: int
    terms_id: int
    effective_date: date
    maturity_date: date
    notional: Decimal
    fixed_rate: Decimal
    origin: str
    trade_id: int | None = None  # The Trade's primary key, where the contract descends from one.
    fees: Fees = ()
