"""A set of contracts, held as parallel arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clearing.rules.contracts import NewContract
from clearing.rules.units import from_cents, from_rate_units
from pricing import Family, Portfolio

Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Book:
    """Contracts in order of id. Each array, and the portfolio, has one place for each."""

    id: Integers
    account: Integers
    terms: Integers
    trade: Integers  # The Trade's primary key, or 0.
    notional_cents: Integers
    rate_units: Integers
    portfolio: Portfolio

    def __len__(self) -> int:
        return len(self.id)

    def take(self, selection: NDArray[Any]) -> "Book":
        """Return the contracts that a mask or an array of positions selects."""
        return Book(
            id=self.id[selection],
            account=self.account[selection],
            terms=self.terms[selection],
            trade=self.trade[selection],
            notional_cents=self.notional_cents[selection],
            rate_units=self.rate_units[selection],
            portfolio=self.portfolio.take(selection),
        )

    def of_product(self, attribute: str) -> NDArray[Any]:
        """Return an attribute of each contract's product, such as `discount_currency`."""
        values = [getattr(product, attribute) for product in self.portfolio.products]
        return np.array(values or [""])[self.portfolio.product]

    @cached_property
    def settlement_currency(self) -> NDArray[np.str_]:
        """The currency in which each contract is paid."""
        return self.of_product("settlement_currency")

    @property
    def is_cash(self) -> NDArray[np.bool_]:
        """Cash compensation contracts, whose one payment was posted as they were registered."""
        return self.of_product("family") == Family.CASH

    def contract(self, position: int, origin: str) -> NewContract:
        """Return a copy of one contract, without fees, to be amended with `_replace` and booked."""
        return NewContract(
            account_id=int(self.account[position]),
            terms_id=int(self.terms[position]),
            effective_date=self.portfolio.effective[position].item(),
            maturity_date=self.portfolio.maturity[position].item(),
            notional=from_cents(self.notional_cents[position]),
            fixed_rate=from_rate_units(self.rate_units[position]),
            origin=origin,
            trade_id=int(self.trade[position]) or None,
        )
