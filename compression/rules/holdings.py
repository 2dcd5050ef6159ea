"""Contracts as the compression rules see them: parallel arrays of whole numbers."""

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from compression.rules.grouping import Integers, Mask

NO_LIMIT = np.iinfo(np.int64).max


@dataclass(frozen=True)
class Holdings:
    """A set of contracts, with one place for each in every array."""

    account: Integers
    compression_id: Integers
    notional: Integers  # cents, positive to receive fixed
    rate: Integers  # rate units
    linear: Mask  # whether cash flows are linear in the rate, so that rates may be blended
    minor_unit: Integers  # cents in the minor unit of the notional's currency
    min_rate: Integers  # the house's limits on a blended rate
    max_rate: Integers
    date_rules: Integers  # equal where late holidays would move the remaining dates alike

    def __len__(self) -> int:
        return len(self.account)

    def take(self, rows: Integers | Mask) -> "Holdings":
        """Give the contracts at these rows."""
        return Holdings(*(getattr(self, field.name)[rows] for field in fields(self)))

    def within(self, pools: Integers) -> "Holdings":
        """Give the same contracts with their pools for accounts, so that pools are kept apart."""
        return replace(self, account=pools)

    def coupons(self) -> NDArray[np.object_]:
        """Give each notional times its rate, as Python integers: the product outgrows 64 bits."""
        return self.notional.astype(object) * self.rate.astype(object)
