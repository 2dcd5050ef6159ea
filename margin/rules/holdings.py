"""A holding is one account's business in one currency. A close works out its amounts for each."""

import numpy as np
from numpy.typing import NDArray

from pricing.dates.days import Ints

Holding = tuple[int, str]  # An account's key, and a currency.


def sum_by_holding(accounts: Ints, currencies: NDArray[np.str_], cents: Ints) -> dict[Holding, int]:
    """Add up amounts for each account and currency. Each array has one place for each amount."""
    totals: dict[Holding, int] = {}
    for currency in np.unique(currencies).tolist():
        in_currency = currencies == currency
        keys, group = np.unique(accounts[in_currency], return_inverse=True)
        sums = np.zeros(len(keys), dtype=np.int64)
        np.add.at(sums, group, cents[in_currency])
        for account, total in zip(keys.tolist(), sums.tolist(), strict=True):
            totals[account, currency] = total
    return totals
