"""A pool is the accounts that are margined together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Pool(NamedTuple):
    """One account, or all the position accounts of a net omnibus, which share risk and cover."""

    name: str
    accounts: tuple[int, ...]

    @property
    def key(self) -> int:
        """Its oldest account, under which its margin and its calls are stored."""
        return self.accounts[0]


def accounts_of(pools: Sequence[Pool]) -> list[int]:
    """Return the keys of all the pools' accounts."""
    return [account for pool in pools for account in pool.accounts]


def pool_numbers(pools: Sequence[Pool], accounts: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return, for each account key, the place in `pools` of the pool that holds it."""
    places = {account: place for place, pool in enumerate(pools) for account in pool.accounts}
    distinct, which = np.unique(accounts, return_inverse=True)
    return np.array([places[account] for account in distinct.tolist()], dtype=np.int64)[which]
