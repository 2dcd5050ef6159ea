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
    """Amounts that the contracts at `position` receive, in their settlement currency."""

    position: Ints
    date: Dates
    amount: Floats

    def __post_init__(self) -> None:
        _as_columns(self, position="int64", date="datetime64[D]", amount="float64")

    def __len__(self) -> int:
        return len(self.position)

    @classmethod
    def none(cls) -> "Fees":
        empty: Any = ()
        return cls(empty, empty, empty)

    def of(self, positions: Ints) -> "Fees":
        """The fees of these contracts, renumbered in that order."""
        order = np.argsort(self.position, kind="stable")
        start, stop = (np.searchsorted(self.position[order], positions + n) for n in (0, 1))
        position, row = Spans(start, stop, len(self)).rows()
        return Fees(position, self.date[order[row]], self.amount[order[row]])


@dataclass(frozen=True, eq=False)
class Portfolio:
    """`product` indexes `products`. A positive notional receives fixed; rates are fractions."""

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
        """The contracts at these positions, or under this mask, with their fees."""
        at = np.arange(len(self))[which]
        columns = (self.product, self.effective, self.maturity, self.notional, self.rate)
        product, effective, maturity, notional, rate = (column[at] for column in columns)
        fees = self.fees.of(at) if len(self.fees) else self.fees
        return Portfolio(self.products, product, effective, maturity, notional, rate, fees)
