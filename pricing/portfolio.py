"""Contracts as columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pricing.arrays import Spans
from pricing.dates.days import Dates, Floats, Ints
from pricing.terms.product import Product


def _as_columns(table: Any, **dtypes: str) -> None:
    columns = {name: np.asarray(getattr(table, name), dtype) for name, dtype in dtypes.items()}
    if len({column.shape for column in columns.values()}) > 1:
        raise ValueError(f"The columns of {type(table).__name__} differ in length.")
    for name, column in columns.items():
        object.__setattr__(table, name, column)


@dataclass(frozen=True, eq=False)
class Fees:
    """One-off payments as columns, with a row for each. A contract may have any number.

    The contract at `position` in the portfolio receives `amount` on `date`, in its settlement
    currency. A negative amount is paid.
    """

    position: Ints
    date: Dates
    amount: Floats

    def __post_init__(self) -> None:
        _as_columns(self, position="int64", date="datetime64[D]", amount="float64")

    def __len__(self) -> int:
        return len(self.position)

    @classmethod
    def none(cls) -> "Fees":
        """Return a table with no fees in it."""
        empty: Any = ()
        return cls(empty, empty, empty)

    def of(self, positions: Ints) -> "Fees":
        """Return the fees of the contracts at these positions, renumbered in that order."""
        order = np.argsort(self.position, kind="stable")
        in_order = self.position[order]
        start = np.searchsorted(in_order, positions, side="left")
        stop = np.searchsorted(in_order, positions, side="right")
        position, row = Spans(start, stop, len(self)).rows()
        return Fees(position, self.date[order[row]], self.amount[order[row]])


@dataclass(frozen=True, eq=False)
class Portfolio:
    """Contracts as columns, with a row for each. A contract's row number is its position.

    Contract i has the terms `products[product[i]]`, and unadjusted `effective` and `maturity`
    dates. A positive notional receives the fixed leg. `rate` is the fixed rate as a fraction, or an
    NDF's exchange rate. Any sequences will do for the columns, but unequal lengths are a
    `ValueError`.
    """

    products: Sequence[Product]
    product: Ints
    effective: Dates
    maturity: Dates
    notional: Floats
    rate: Floats
    fees: Fees = field(default_factory=Fees.none)

    def __post_init__(self) -> None:
        dates = {"effective": "datetime64[D]", "maturity": "datetime64[D]"}
        _as_columns(self, product="int64", notional="float64", rate="float64", **dates)

    def __len__(self) -> int:
        return len(self.product)

    def take(self, which: Any) -> "Portfolio":
        """Return the contracts at these positions, or under this mask, with their fees."""
        at = np.arange(len(self))[which]
        columns = (self.product, self.effective, self.maturity, self.notional, self.rate)
        product, effective, maturity, notional, rate = (column[at] for column in columns)
        fees = self.fees.of(at) if len(self.fees) else self.fees
        return Portfolio(self.products, product, effective, maturity, notional, rate, fees)
